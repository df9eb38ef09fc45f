// Package connection creates the HTTP client from a run's settings. If the run tests an http.Handler, it also serves
// that handler.
package connection

import (
	"errors"
	"fmt"
	"log"
	"net/http"
	"net/netip"
	"runtime/debug"
	"slices"
	"strings"
	"sync/atomic"

	"golang.org/x/net/http/httpproxy"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/runlog"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Connection is a client for the settings' server, and the in-process server if there is one.
type Connection struct {
	*target.Client
	log    *runlog.Log
	server *http.Server
	// serverLog holds the first message that the in-process server logged. The field `panic` holds the first panic of
	// the user's Handler.
	serverLog firstLine
	panic     atomic.Pointer[string]
}

type firstLine struct{ atomic.Pointer[string] }

func (f *firstLine) Write(message []byte) (int, error) {
	line := string(message)
	f.CompareAndSwap(nil, &line)
	return len(message), nil
}

// watching wraps a handler to record its panics. Otherwise a panic would look to the client like a firewall that drops
// the request. It ignores http.ErrAbortHandler, with which a handler closes a connection on purpose.
func (c *Connection) watching(handler http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		request := r.Method + " " + r.RequestURI
		defer func() {
			value := recover()
			if err, _ := value.(error); value != nil && !errors.Is(err, http.ErrAbortHandler) {
				text := fmt.Sprintf("the handler panicked on %s: %v\n%s", request, value, debug.Stack())
				c.panic.CompareAndSwap(nil, &text)
			}
			if value != nil {
				panic(http.ErrAbortHandler)
			}
		}()
		handler.ServeHTTP(w, r)
	})
}

// Panic returns the first panic of the in-process handler with its stack, or "".
func (c *Connection) Panic() string {
	text := c.panic.Load()
	if text == nil {
		return ""
	}
	lines := strings.Split(strings.TrimSpace(strings.ReplaceAll(*text, "\t", "  ")), "\n")
	for i, line := range lines {
		lines[i] = c.Secrets.Line(line)
	}
	return strings.Join(lines, "\n")
}

// Open reads the certificates and makes a client. If the settings have a Handler, Open also starts serving it. It sends
// no request.
func Open(cfg config.Config, allowWrites bool, log *runlog.Log) (*Connection, error) {
	c := &Connection{log: log}
	err := c.open(cfg.Settings, allowWrites)
	if err != nil {
		c.Close()
		return nil, err
	}
	c.Secrets.AddLogin(cfg.Login.Name, cfg.Login.Password)
	if c.Cleartext() {
		log.Notice("The target is plain http and not on loopback, so passwords cross the network unencrypted.")
	}
	if name := skippedProxy(cfg, c.URL()); name != "" {
		log.Notice(name + " is set, but a target on loopback is reached without a proxy.")
	}
	if cfg.Insecure {
		log.Notice("With --insecure, the server's certificate is not checked.")
	}
	return c, nil
}

// skippedProxy returns HTTP_PROXY or HTTPS_PROXY if the user has set that variable in vain: Go never uses a proxy for a
// target on loopback. It returns "" if there is nothing to warn about.
func skippedProxy(cfg config.Config, url target.URL) string {
	env, host := httpproxy.FromEnvironment(), strings.Trim(url.HostWithoutPort(), "[]")
	address, _ := netip.ParseAddr(host)
	proxy := map[string]string{"http": env.HTTPProxy, "https": env.HTTPSProxy}[url.Scheme]
	isExempt := slices.ContainsFunc(strings.Split(env.NoProxy, ","), func(entry string) bool {
		return slices.Contains([]string{"*", host, url.HostWithPort()}, strings.TrimSpace(entry))
	})
	if proxy == "" || isExempt || cfg.Handler != nil || cfg.ConnectTo != "" ||
		host != "localhost" && !address.IsLoopback() {
		return ""
	}
	return strings.ToUpper(url.Scheme) + "_PROXY"
}

func (c *Connection) open(s config.Settings, allowWrites bool) (err error) {
	client := target.Config{
		ConnectTo: s.ConnectTo, CAFile: s.CAFile, ClientCert: s.ClientCert, ClientKey: s.ClientKey,
		Insecure: s.Insecure, Headers: s.Headers, Timeout: s.Timeout, Concurrency: s.Concurrency, Rate: s.Rate,
		LegacyCiphers: s.LegacyCiphers, AllowWrites: allowWrites, NoFailedLogins: s.SkipsFailedLogins(),
	}
	if s.Handler != nil {
		listener, err := s.Listen(&client)
		if err != nil {
			return fmt.Errorf("serving the handler: %w", err)
		}
		c.server = &http.Server{
			Handler: c.watching(s.Handler), ReadHeaderTimeout: s.Timeout, ErrorLog: log.New(&c.serverLog, "", 0),
		}
		go c.server.Serve(listener) //nolint:errcheck // it returns only when closed
		// The port requirements check the port in the URL, but the handler listens on a random port. So give the URL
		// the port that they expect, and let the client connect to the real port.
		s.Target, client.ConnectTo = "http://localhost", listener.Addr().String()
		if s.ServerAccessPort != 0 {
			s.Target += fmt.Sprint(":", s.ServerAccessPort)
		}
	}
	client.URL, err = target.ParseURL(s.Target)
	if err != nil {
		return fmt.Errorf("--target: %w", err)
	}
	c.Client, err = target.NewClient(client)
	return err
}

// Close closes the client's connections, and stops the in-process server if there is one.
func (c *Connection) Close() {
	if c.Client != nil {
		c.Client.Close()
	}
	if c.server != nil {
		_ = c.server.Close() // The run is over, so an error does not matter.
	}
	if logged := c.serverLog.Load(); logged != nil && c.Client != nil {
		c.log.Notice("The handler's server logged: " + c.Secrets.Line(*logged))
	}
}
