package session

import "github.com/hdp-conformance/hdp-conformance/suites/target"

// Advice is what the session tells the user where that depends on how the run has got its test data.
type Advice struct {
	// NoReader is for test data in which no login may read any account.
	NoReader target.Failure
	// OneRejected is the fix for a rejected login. LeaveOutLogin says how to run without it, or is "".
	OneRejected, LeaveOutLogin string
	// AllRejected is the fix if every login is rejected. AllRejectedMeans starts the cause then, and may be "".
	AllRejected, AllRejectedMeans string
	// NoAccountFound is the fix if the logins work, and the server finds none of the accounts.
	NoAccountFound string
}

// UseAdvice is for before Preflight.
func (s *Session) UseAdvice(advice Advice) { s.dispatcher.advice = advice }
