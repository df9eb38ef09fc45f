package suites

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"

	"github.com/hdp-conformance/hdp-conformance/fixtures/userfile"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// connection is a client for the settings' server, and the in-process server if there is one.
type connection struct {
	*target.Client
	server *http.Server
	// serverLog has the first thing that the in-process server logged, such as a handler's panic.
	serverLog firstLine
}

type firstLine struct{ atomic.Pointer[string] }

func (f *firstLine) Write(message []byte) (int, error) {
	line, _, _ := strings.Cut(string(message), "\ngoroutine ")
	f.CompareAndSwap(nil, &line)
	return len(message), nil
}

func (s Settings) open(allowWrites bool) (*connection, error) {
	c := &connection{}
	if s.Handler != nil {
		listener, err := (&net.ListenConfig{}).Listen(context.Background(), "tcp", "127.0.0.1:0")
		if err != nil {
			return nil, fmt.Errorf("serving the handler: %w", err)
		}
		c.server = &http.Server{Handler: s.Handler, ReadHeaderTimeout: s.Timeout, ErrorLog: log.New(&c.serverLog, "", 0)}
		go c.server.Serve(listener) //nolint:errcheck // it returns only when closed
		// Under the default port, the port rules of either deployment can be tested.
		s.Target, s.ConnectTo = "http://localhost", listener.Addr().String()
		if s.ServerAccessPort != 0 {
			s.Target += fmt.Sprint(":", s.ServerAccessPort)
		}
	}
	url, err := target.ParseURL(s.Target)
	if err != nil {
		c.close()
		return nil, fmt.Errorf("--target: %w", err)
	}
	c.Client, err = target.NewClient(target.Config{
		URL: url, ConnectTo: s.ConnectTo, CAFile: s.CAFile, ClientCert: s.ClientCert, ClientKey: s.ClientKey, Insecure: s.Insecure,
		Headers: s.Headers, Timeout: s.Timeout, Concurrency: s.Concurrency, Rate: s.Rate, AllowWrites: allowWrites,
	})
	if err != nil {
		c.close()
		return nil, err
	}
	return c, nil
}

func (c *connection) close() {
	if c.Client != nil {
		c.Close()
	}
	if c.server != nil {
		_ = c.server.Close() // nothing is left to serve
	}
}

// cautions are what a user should know before credentials are sent.
func (s Settings) cautions(c *connection) []string {
	var cautions []string
	if c.Cleartext() {
		cautions = append(cautions, "The target is plain http and not on loopback, so passwords cross the network unencrypted.")
	}
	if s.Insecure {
		cautions = append(cautions, "With --insecure, the server's certificate is not checked.")
	}
	return cautions
}

// administrator returns the login of --user.
func (s Settings) administrator() (target.Credentials, error) {
	login := target.Credentials{Name: s.User, Password: s.Password}
	var err error
	switch {
	case s.PasswordFile != "":
		login.Password, err = userfile.ReadPassword(s.PasswordFile)
	case s.Password == "":
		err = errors.New("--user needs a password: set HDP_PASSWORD, give --password-file, or run in a terminal to be asked")
	default:
		login.PasswordEnv = s.origins["password"]
	}
	return login, err
}

func (s Settings) journalDir() (string, error) {
	dir, err := os.UserConfigDir()
	if err != nil && s.JournalDir == "" {
		return "", fmt.Errorf("there is no place for clean-up journals (%w): give --journal-dir", err)
	}
	return cmp.Or(s.JournalDir, filepath.Join(dir, "hdp-conformance", "journals")), nil
}

// openAsAdministrator checks the settings of a command that needs only a server and a login. It sends nothing.
func (s Settings) openAsAdministrator(allowWrites bool) (*connection, target.Credentials, error) {
	err := cmp.Or(firstOf(
		mistake{s.Target == "" && s.Handler == nil, "there is no target: give --target URL (HDP_TARGET)"},
		mistake{s.User == "", "give an administrator's login as --user NAME (HDP_USER)"},
	), s.checkConnection())
	if err != nil {
		return nil, target.Credentials{}, err
	}
	login, err := s.administrator()
	if err != nil {
		return nil, login, err
	}
	conn, err := s.open(allowWrites)
	if err != nil {
		return nil, login, err
	}
	for _, caution := range s.cautions(conn) {
		fmt.Fprintln(s.Log, "notice:", caution)
	}
	return conn, login, nil
}
