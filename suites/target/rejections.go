package target

import (
	"fmt"
	"slices"
	"sync"
)

// rejections is the record of how often the server has rejected one login since it last accepted it.
type rejections struct {
	mu sync.Mutex
	// at has, for each, how many requests had been sent by then.
	at []int64
}

func (c *Client) rejectionsOf(login Credentials) *rejections {
	record, _ := c.rejections.LoadOrStore(login, &rejections{})
	return record.(*rejections)
}

// NoteRejected records that the server has rejected a login which should work.
func (c *Client) NoteRejected(login Credentials) {
	record := c.rejectionsOf(login)
	record.mu.Lock()
	defer record.mu.Unlock()
	record.at = append(record.at, c.sent.Load())
}

// noteAccepted forgets only the rejections that had come before the accepted request was sent.
func (c *Client) noteAccepted(login Credentials, request int64) {
	record := c.rejectionsOf(login)
	record.mu.Lock()
	defer record.mu.Unlock()
	record.at = slices.DeleteFunc(record.at, func(at int64) bool { return at < request })
}

// WasRejected reports a login that the server has not accepted since it last rejected it.
func (c *Client) WasRejected(login Credentials) bool { return c.rejectionsOf(login).count() > 0 }

// Rejection makes a failure one about a rejected login. Its text then says how often that has happened,
// which is known only once the requests that were under way have ended.
func (c *Client) Rejection(login Credentials, failure Failure) *Failure {
	failure.Stage, failure.rejections = StageLogin, c.rejectionsOf(login)
	return &failure
}

// IsRejection reports a failure that Rejection has made.
func (f *Failure) IsRejection() bool { return f != nil && f.rejections != nil }

func (r *rejections) count() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.at)
}

func (r *rejections) sentence() string {
	switch {
	case r == nil || r.count() == 0:
		return ""
	case r.count() == 1:
		return " The server rejected it once."
	}
	return fmt.Sprintf(" The server rejected it %d times in a row, so the account may now be locked.", r.count())
}
