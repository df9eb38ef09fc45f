package suites

import (
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

const progressInterval = 3 * time.Second

// progress writes notices as they arise, and a sign of life while a run is long.
type progress struct {
	mu       sync.Mutex
	log      io.Writer
	activity string
	timer    *time.Timer
}

func (p *progress) say(line string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	fmt.Fprintln(p.log, line)
}

func (p *progress) at(activity string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.activity = activity
}

func (p *progress) begin(client *target.Client) {
	p.mu.Lock()
	defer p.mu.Unlock()
	began := time.Now()
	p.activity = "preflight"
	p.timer = time.AfterFunc(progressInterval, func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		if p.timer != nil {
			fmt.Fprintf(p.log, "progress: %s; %d requests in %.0f s\n", p.activity, client.Sent(), time.Since(began).Seconds())
			p.timer.Reset(progressInterval)
		}
	})
}

func (p *progress) end() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.timer != nil {
		p.timer.Stop()
		p.timer = nil
	}
}
