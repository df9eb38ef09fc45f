// Package ginkgorun connects a run to Ginkgo and go test. All workarounds for those two are in this package.
package ginkgorun

import (
	"cmp"
	"context"
	"iter"
	"sync"
	"sync/atomic"

	"github.com/onsi/ginkgo/v2"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/run"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/spec"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
)

// Stages is a function that carries out a run, and calls the driver to run the specs.
type Stages = func(ctx context.Context, driver run.Driver)

// pause is a point at which the run waits and hands control back to Ginkgo.
type pause int

const (
	forSpecs pause = iota + 1
	forReview
	ended
)

// bridge lets Ginkgo drive a run. A run is one function that goes from its settings to its reports, and runs the specs
// in the middle. But Ginkgo insists on calling the specs itself. So the run is a coroutine, which pauses while Ginkgo
// runs the specs.
type bridge struct {
	ctx       context.Context //nolint:containedctx // Ginkgo calls the nodes, and has no way to pass it
	interrupt context.CancelCauseFunc
	stages    Stages

	// node is a lock that each Ginkgo node (a spec or a set-up block) holds while it works. If Ginkgo abandons a node
	// after a time-out, the next node waits for it here.
	node   sync.Mutex
	resume func() (pause, bool)
	at     pause
	// setup is what the specs need from the run. It stays nil if the run ends before the specs start.
	setup  *spec.Setup
	report atomic.Pointer[ginkgo.Report]
}

func newBridge(ctx context.Context, stages Stages) *bridge {
	b := &bridge{stages: stages}
	b.ctx, b.interrupt = context.WithCancelCause(ctx)
	return b
}

// advance lets the run go on until it reaches the given point, such as the start of the specs. The first call starts
// the run. The calling code must hold the mutex b.node.
func (b *bridge) advance(to pause) {
	if b.resume == nil {
		b.resume, _ = iter.Pull(func(wait func(pause) bool) { b.stages(b.ctx, b.driver(wait, to == forSpecs)) })
	}
	for b.at < to {
		at, _ := b.resume()
		b.at = cmp.Or(at, ended)
	}
}

func (b *bridge) driver(wait func(pause) bool, withSpecs bool) run.Driver {
	driver := run.Driver{Review: func(table *tally.Table) (string, error) {
		wait(forReview)
		return review(*cmp.Or(b.report.Load(), &ginkgo.Report{}), table)
	}}
	if withSpecs {
		driver.Specs = func(setup *spec.Setup) {
			b.setup = setup
			wait(forSpecs)
		}
	}
	return driver
}

// finish gives the run Ginkgo's final report, and resumes the run until it ends.
func (b *bridge) finish(all ginkgo.Report) {
	b.report.Store(&all)
	b.asNode(func() { b.advance(ended) })
}

func (b *bridge) asNode(do func()) {
	b.node.Lock()
	defer b.node.Unlock()
	do()
}

// within calls `do` with the context of the whole run, for use inside a Ginkgo spec. If Ginkgo cancels the spec's own
// context (`node`) during the call, the whole run is interrupted.
func (b *bridge) within(node context.Context, do func(run context.Context)) {
	defer context.AfterFunc(node, func() { b.interrupt(nil) })()
	do(b.ctx)
}
