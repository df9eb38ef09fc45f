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

// releasingSignals calls a function that runs or previews a Ginkgo suite, and then stops Ginkgo's interrupt handler.
// Ginkgo leaves that handler running, where it would swallow the program's SIGINT and SIGTERM, and has no public way to
// stop it.
func releasingSignals(runSuite func()) {
	var handler interface{ Stop() }
	over := false
	ginkgo.ReportBeforeSuite(func(ctx ginkgo.SpecContext, _ ginkgo.Report) {
		if !over { // This node stays in the user's suite, and must do nothing in later runs.
			handler = interruptHandler(ctx)
		}
	})
	runSuite()
	over = true
	if handler != nil {
		stopOnce(handler)
		time.Sleep(time.Millisecond) // Give the handler's goroutine time to release the signals.
	}
}

// stopOnce stops the handler. It recovers from the panic that occurs if Ginkgo has already stopped it.
func stopOnce(handler interface{ Stop() }) {
	defer func() { _ = recover() }()
	handler.Stop()
}

// holdSignals makes SIGINT and SIGTERM interrupt the run instead of killing the process, until the returned function is
// called.
func (b *bridge) holdSignals() (release func()) {
	signalled, stopListening := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	stopWatching := context.AfterFunc(signalled, func() { b.interrupt(nil) })
	return func() {
		stopWatching()
		stopListening()
	}
}

// interruptHandler finds Ginkgo's private interrupt handler by reflection. It returns nil if this version of Ginkgo
// stores it elsewhere.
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
