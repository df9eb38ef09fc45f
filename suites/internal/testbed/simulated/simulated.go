// Package simulated is for tests that would otherwise wait: a clock that jumps ahead, and a network in memory.
package simulated

import (
	"context"
	"net"
	"os"
	"os/signal"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/synctest"
	"time"
)

// Test runs a test under testing/synctest, on a fixed day that suits the dates of the standard fixture.
func Test(t *testing.T, test func(*testing.T, *Network)) {
	t.Helper()
	// The first use of signals starts a goroutine that never ends. That must happen outside synctest.
	_, stop := signal.NotifyContext(t.Context(), os.Interrupt)
	stop()
	synctest.Test(t, func(t *testing.T) {
		time.Sleep(time.Until(time.Date(2027, 1, 15, 12, 0, 0, 0, time.UTC)))
		test(t, NewNetwork())
		time.Sleep(time.Hour) // Let everything that is still under way end.
	})
}

// Network is a listener that Dial connects to, whatever the address.
type Network struct {
	// Refusing makes Dial fail as it does at a closed port.
	Refusing atomic.Bool

	conns  chan net.Conn
	closed chan struct{}
}

// NewNetwork returns an in-memory network. Call it inside Test.
func NewNetwork() *Network { return &Network{conns: make(chan net.Conn), closed: make(chan struct{})} }

// Dial returns one end of a pipe, and gives the other to Accept.
func (n *Network) Dial(context.Context, string, string) (net.Conn, error) {
	if client, server := net.Pipe(); !n.Refusing.Load() {
		select {
		case n.conns <- server:
			return client, nil
		case <-n.closed:
		}
	}
	return nil, &net.OpError{Op: "dial", Addr: n.Addr(), Err: syscall.ECONNREFUSED}
}

// Accept waits for Dial.
func (n *Network) Accept() (net.Conn, error) {
	select {
	case conn := <-n.conns:
		return conn, nil
	case <-n.closed:
		return nil, net.ErrClosed
	}
}

// Close ends Accept. Call it only once.
func (n *Network) Close() error {
	close(n.closed)
	return nil
}

// Addr returns a made-up loopback address.
func (n *Network) Addr() net.Addr { return &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: 80} }
