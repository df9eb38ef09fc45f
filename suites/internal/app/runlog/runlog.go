// Package runlog prints the notices and the progress lines of a run.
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

// Log prints each notice as it arises, and a progress line every few seconds.
type Log struct {
	mu       sync.Mutex
	out      io.Writer
	began    time.Time
	notices  []string
	activity string
	// expected is an estimate of the run's total number of requests, or 0 if there is none.
	expected int
}

// New returns a Log whose clock starts now. If the writer is nil, nothing is printed.
func New(out io.Writer) *Log {
	return &Log{out: cmp.Or(out, io.Discard), began: time.Now(), activity: "preflight"}
}

// Notice prints a message for the user, and stores it for the reports. A notice does not affect the verdict.
func (l *Log) Notice(text string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.notices = append(l.notices, text)
	fmt.Fprintln(l.out, "notice: "+text)
}

// At sets the activity that the progress lines show, such as "clean-up".
func (l *Log) At(activity string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.activity = activity
}

// Began returns the time at which the run began.
func (l *Log) Began() time.Time { return l.began }

// Notices returns all notices so far.
func (l *Log) Notices() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.notices)
}

// Expect sets the estimate of the run's total number of requests, for the progress lines. Pass 0 if there is no
// estimate.
func (l *Log) Expect(requests int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.expected = requests
}

// ShowProgress prints a progress line every few seconds, until the returned function is called.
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
