// Package ginkgorun lets Ginkgo drive a run. Every workaround for Ginkgo and go test is here, and nothing else.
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

// Stages is a run that calls the driver for its specs.
type Stages = func(ctx context.Context, driver run.Driver)

// pause is a place at which the stages wait for Ginkgo.
type pause int

const (
	forSpecs pause = iota + 1
	forReview
	ended
)

// bridge runs the stages as a coroutine, since they want to call the specs and Ginkgo wants to be the caller.
type bridge struct {
	ctx       context.Context //nolint:containedctx // Ginkgo calls the nodes, and has no way to pass it
	interrupt context.CancelCauseFunc
	stages    Stages

	// node is held by each of Ginkgo's nodes, so that whatever comes next waits for one that Ginkgo has given up on.
	node   sync.Mutex
	resume func() (pause, bool)
	at     pause
	// setup stays nil if the stages end before the specs.
	setup  *spec.Setup
	report atomic.Pointer[ginkgo.Report]
}

func newBridge(ctx context.Context, stages Stages) *bridge {
	b := &bridge{stages: stages}
	b.ctx, b.interrupt = context.WithCancelCause(ctx)
	return b
}

// advance lets the stages go on as far as a pause. They start at the first call. It needs the node lock.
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

// finish takes the stages to their end.
func (b *bridge) finish(all ginkgo.Report) {
	b.report.Store(&all)
	b.asNode(func() { b.advance(ended) })
}

func (b *bridge) asNode(do func()) {
	b.node.Lock()
	defer b.node.Unlock()
	do()
}

// within makes Ginkgo's interrupt of a node end the whole run.
func (b *bridge) within(node context.Context, do func(run context.Context)) {
	defer context.AfterFunc(node, func() { b.interrupt(nil) })()
	do(b.ctx)
}
