package ginkgorun

import (
	"context"
	"os"
	"os/signal"
	"reflect"
	"syscall"
	"time"

	"github.com/onsi/ginkgo/v2"
)

// releasingSignals calls RunSpecs or PreviewSpecs, and then stops the interrupt handler that
// either leaves behind to swallow the host's SIGINT and SIGTERM. Ginkgo has no public way to it.
func releasingSignals(runSuite func()) {
	var handler interface{ Stop() }
	over := false
	ginkgo.ReportBeforeSuite(func(ctx ginkgo.SpecContext, _ ginkgo.Report) {
		if !over { // the node stays in a host's suite
			handler = interruptHandler(ctx)
		}
	})
	runSuite()
	over = true
	if handler != nil {
		stopOnce(handler)
		time.Sleep(time.Millisecond) // its goroutine lets go of the signals
	}
}

// stopOnce allows for a Ginkgo that has stopped its handler itself, which then panics.
func stopOnce(handler interface{ Stop() }) {
	defer func() { _ = recover() }()
	handler.Stop()
}

// holdSignals makes any number of SIGINT and SIGTERM end the run, not the process, until the result is called.
func (b *bridge) holdSignals() (release func()) {
	signalled, stopListening := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	stopWatching := context.AfterFunc(signalled, func() { b.interrupt(nil) })
	return func() {
		stopWatching()
		stopListening()
	}
}

// interruptHandler returns nil if another release of Ginkgo keeps it elsewhere.
func interruptHandler(ctx ginkgo.SpecContext) interface{ Stop() } {
	value := reflect.ValueOf(ctx)
	for _, field := range []string{"suite", "interruptHandler"} {
		if value.Kind() != reflect.Pointer || value.Elem().Kind() != reflect.Struct {
			return nil
		}
		value = value.Elem().FieldByName(field)
		if !value.IsValid() {
			return nil
		}
	}
	handler, _ := reflect.NewAt(value.Type(), value.Addr().UnsafePointer()).Elem().Interface().(interface{ Stop() })
	return handler
}
