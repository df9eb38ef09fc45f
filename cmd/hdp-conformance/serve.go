package main

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/fixtures/userfile"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

type serveCommand struct {
	Fixture    string `placeholder:"FILE" help:"What to hold (default: the standard fixture, written to a temporary file)."`
	Listen     string `placeholder:"ADDR" default:"127.0.0.1:8080" help:"Where to listen (default: ${default}). Port 0 picks a free one."`
	TLS        bool   `name:"tls" help:"Serve HTTPS with a generated certificate."`
	WriteCert  string `placeholder:"FILE" help:"Write that certificate here, for --ca-file. Implies --tls."`
	Fault      string `placeholder:"NAME" help:"Serve one of the faults or legal variants."`
	ListFaults bool   `help:"List the faults and legal variants, and exit."`
}

func (c *serveCommand) Run(ctx context.Context) error {
	if c.ListFaults {
		return listFaults()
	}
	deviation, err := findDeviation(c.Fault)
	if err != nil {
		return err
	}
	scratch, err := os.MkdirTemp("", "hdp-conformance-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	fixture, err := c.fixture(scratch)
	if err != nil {
		return err
	}
	certificate, err := c.certificate(scratch, deviation)
	if err != nil {
		return err
	}
	listener, err := reference.Listen(ctx, c.Listen, deviation.Handler(fixture), certificate)
	if err != nil {
		return fmt.Errorf("%w; choose another address with --listen", err)
	}
	c.greet(listener.Address, deviation)
	<-ctx.Done()
	return listener.Close()
}

func listFaults() error {
	var out strings.Builder
	list := func(title string, deviations []reference.Deviation) {
		fmt.Fprintln(&out, title)
		for _, d := range deviations {
			fmt.Fprintf(&out, "  %-35s %s\n", d.Name, d.Description)
		}
	}
	list("Faults", reference.Faults())
	list("Wrong rules", reference.Rules())
	list("Legal variants", reference.Variants())
	_, err := fmt.Print(out.String())
	return err
}

func findDeviation(name string) (reference.Deviation, error) {
	deviation, found := reference.Find(name)
	if found || name == "" {
		return deviation, nil
	}
	var names []string
	for _, d := range slices.Concat(reference.Faults(), reference.Rules(), reference.Variants()) {
		names = append(names, d.Name)
	}
	hint := "`hdp-conformance serve --list-faults` lists them"
	if closest := userfile.Closest(name, names); closest != "" {
		hint = "did you mean " + closest + "?"
	}
	return deviation, fmt.Errorf("there is no fault %q: %s", name, hint)
}

func (c *serveCommand) fixture(scratch string) (*fixtures.Fixture, error) {
	if c.Fixture != "" {
		return fixtures.Load(c.Fixture)
	}
	fixture := fixtures.Standard()
	c.Fixture = filepath.Join(scratch, "fixture.yaml")
	return fixture, writeFixture(c.Fixture, fixture.WriteYAML)
}

func (c *serveCommand) certificate(scratch string, deviation reference.Deviation) (*tls.Certificate, error) {
	c.TLS = c.TLS || c.WriteCert != "" || strings.HasPrefix(deviation.URL, "https")
	if !c.TLS {
		return nil, nil //nolint:nilnil // no certificate means plain http
	}
	host, _, _ := net.SplitHostPort(c.Listen) // Listen reports a bad address
	certificate, pem, err := reference.NewCertificate(host, "hdp.test")
	if err != nil {
		return nil, err
	}
	c.WriteCert = cmp.Or(c.WriteCert, filepath.Join(scratch, "certificate.pem"))
	return certificate, os.WriteFile(c.WriteCert, pem, 0o644) //nolint:gosec // a certificate is public
}

func (c *serveCommand) greet(address string, deviation reference.Deviation) {
	url := "http://" + address
	flags := []string{"--fixture", target.ShellQuote(c.Fixture)}
	if c.TLS {
		url = "https://" + address
		flags = append(flags, "--ca-file", target.ShellQuote(c.WriteCert))
	}
	if deviation.URL != "" {
		flags = append(flags, "--connect-to", target.ShellQuote(address))
	}
	if deviation.Provision {
		flags[0], flags[1] = "--provision --user", "ADMINISTRATOR (a login from "+target.ShellQuote(c.Fixture)+")"
	}
	if deviation.LoadBalancer {
		flags = append(flags, "--deployment load-balancer")
	}
	if deviation.ServerAccessPort != 0 {
		flags = append(flags, fmt.Sprint("--server-access-port ", deviation.ServerAccessPort))
	}
	greeting := "Listening on " + url + "\n"
	if deviation.Name != "" {
		greeting += fmt.Sprintf("Serving %s: %s\n", deviation.Name, deviation.Description)
	}
	fmt.Printf("%sTo test it: hdp-conformance run --target %s %s\n", greeting,
		target.ShellQuote(cmp.Or(deviation.URL, url)), strings.Join(flags, " "))
}
