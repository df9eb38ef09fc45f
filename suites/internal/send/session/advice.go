package session

import "github.com/hdp-conformance/hdp-conformance/suites/target"

// Advice holds the messages whose wording depends on where the test data came from: a file, discovery or provisioning.
type Advice struct {
	// NoReader is the Failure to report if no login of the test data may read any account.
	NoReader target.Failure
	// OneRejected is the fix for a rejected login. LeaveOutLogin says how to run without that login. It is "" if the
	// user has no file to remove the login from.
	OneRejected, LeaveOutLogin string
	// AllRejected is the fix if every login is rejected. AllRejectedMeans is the likely explanation, such as that the
	// kept data is gone. It is "" if there is none.
	AllRejected, AllRejectedMeans string
	// NoAccountFound is the fix if the logins work, and the server finds none of the accounts.
	NoAccountFound string
}

// UseAdvice sets the session's messages. Call it before Preflight.
func (s *Session) UseAdvice(advice Advice) { s.dispatcher.advice = advice }
