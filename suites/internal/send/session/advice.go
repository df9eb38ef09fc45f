package session

import "github.com/hdp-conformance/hdp-conformance/suites/target"

// Advice holds the messages whose wording depends on where the test data came from: a file, discovery or provisioning.
type Advice struct {
	// NoReader is the Failure to report if no login of the test data may read any account.
	NoReader target.Failure
	// OneRejected tells the user what to do if the server rejects one login. LeaveOutLogin tells the user how to run
	// without that login, and is "" if the login does not come from a file.
	OneRejected, LeaveOutLogin string
	// AllRejected tells the user what to do if the server rejects every login. AllRejectedMeans gives the likely
	// reason, such as "the kept data is gone", and may be "".
	AllRejected, AllRejectedMeans string
	// NoAccountFound is the fix if the logins work, and the server finds none of the accounts.
	NoAccountFound string
}

// UseAdvice sets the session's messages. Call it before Preflight.
func (s *Session) UseAdvice(advice Advice) { s.dispatcher.advice = advice }
