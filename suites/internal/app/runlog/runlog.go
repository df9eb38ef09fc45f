package run

import (
	"cmp"
	"fmt"
	"io"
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

// NewLog starts the clock of a run. The writer may be nil.
func NewLog(out io.Writer) *Log {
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

func (l *Log) expect(requests int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.expected = requests
}

// showProgress does so until the returned function is called.
func (l *Log) showProgress(client *target.Client) (stop func()) {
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
