package standing

import (
	"sync"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
)

// Record keeps the evidence of one run. Most responses have none. It is safe for concurrent use.
type Record struct{ evidence sync.Map }

// Note adds to the evidence on a response. One goroutine at a time may do so for the same response.
func (r *Record) Note(resp *judge.Response, add func(*Evidence)) {
	e := r.On(resp)
	add(&e)
	r.evidence.Store(resp, e)
}

// On returns the evidence on a response.
func (r *Record) On(resp *judge.Response) Evidence {
	stored, _ := r.evidence.Load(resp)
	e, _ := stored.(Evidence)
	return e
}

// Counts reports a response that has come and counts, at least in part.
func (r *Record) Counts(resp *judge.Response) bool {
	return resp != nil && resp.Came() && Of(resp, r.On(resp)).Kind == Counts
}
