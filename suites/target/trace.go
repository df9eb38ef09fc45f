package target

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"net/http"
	"net/http/httptrace"
	"sync/atomic"
)

var errHungUp = errors.New("the server closed the connection or reset the stream")

// limitWrites returns a context that is cancelled before net/http would resend a request more often than allowed.
func (c *Conn) limitWrites(ctx context.Context, allowed int32) context.Context {
	ctx, cancel := context.WithCancelCause(ctx) // the caller cancels the parent
	var written atomic.Int32
	return httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
		GetConn: func(string) {
			if written.Load() >= allowed {
				cancel(errHungUp)
			}
		},
		GotConn: func(info httptrace.GotConnInfo) {
			c.reused.Store(info.Reused)
			secure, isTLS := info.Conn.(*tls.Conn)
			c.http2.Store(isTLS && secure.ConnectionState().NegotiatedProtocol == "h2")
		},
		WroteHeaders: func() { written.Add(1) },
	})
}

// name describes a request for an error message: its method, its path and the HTTP version that carried it.
func (c *Conn) name(r Request) string {
	protocol := "HTTP/1.1"
	if c.http2.Load() {
		protocol = "HTTP/2"
	}
	return cmp.Or(r.Method, http.MethodGet) + " " + r.Path + " over " + protocol
}
