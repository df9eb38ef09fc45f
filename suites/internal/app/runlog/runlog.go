// Package runlog writes the notices of a run, and how far it has got.
package runlog

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

const progressInterval = 3 * time.Second

// Log writes notices as they arise, and a sign of life while a run is long.
type Log struct {
	mu       sync.Mutex
	out      io.Writer
	began    time.Time
	notices  []string
	activity string
	// expected is about how many requests the run will have sent in the end, or 0 if that is not known.
	expected int
}

// New starts the clock of a run. The writer may be nil.
func New(out io.Writer) *Log {
	return &Log{out: cmp.Or(out, io.Discard), began: time.Now(), activity: "preflight"}
}

// Notice tells the user something that is no finding.
func (l *Log) Notice(text string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.notices = append(l.notices, text)
	fmt.Fprintln(l.out, "notice: "+text)
}

// At names what the run is doing now.
func (l *Log) At(activity string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.activity = activity
}

// Began returns when the run did.
func (l *Log) Began() time.Time { return l.began }

// Notices returns those so far.
func (l *Log) Notices() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.notices)
}

// Expect says about how many requests the run will have sent in the end. 0 means that this is not known.
func (l *Log) Expect(requests int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.expected = requests
}

// ShowProgress does so until the returned function is called.
func (l *Log) ShowProgress(client *target.Client) (stop func()) {
	ticker, stopped := time.NewTicker(progressInterval), make(chan struct{})
	go func() {
		defer ticker.Stop()
		for {
			select {
			case <-stopped:
				return
			case <-ticker.C:
				l.mu.Lock()
				fmt.Fprintf(l.out, "progress: %s; %s\n", l.activity,
					progress(client.Sent(), l.expected, time.Since(l.began)))
				l.mu.Unlock()
			}
		}
	}()
	return func() { stopped <- struct{}{} }
}

// progress says how much is done and, at the pace so far, about how long is left.
func progress(sent, expected int, took time.Duration) string {
	if sent == 0 || sent >= expected {
		return fmt.Sprintf("%d requests in %.0f s", sent, took.Seconds())
	}
	left := took.Seconds() * float64(expected-sent) / float64(sent)
	return fmt.Sprintf("%d of about %d requests (%d%%) in %.0f s; about %.0f s left",
		sent, expected, 100*sent/expected, took.Seconds(), math.Ceil(left))
}
