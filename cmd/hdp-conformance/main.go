// Command hdp-conformance judges a server's GET /api/admin/users/{id} against
// the documentation of Progress DataDirect Hybrid Data Pipeline.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

type commands struct {
	ShowVersion kong.VersionFlag `name:"version" help:"Print the version."`

	Run          runCommand          `cmd:"" help:"Test a server."`
	Replay       replayCommand       `cmd:"" help:"Send the failing requests of a JSON report again."`
	Doctor       doctorCommand       `cmd:"" help:"Find out why a run would not reach a verdict."`
	Fixture      fixtureCommand      `cmd:"" help:"Print the standard fixture with fresh passwords, to load into a server."`
	Discover     discoverCommand     `cmd:"" help:"Write a fixture from what an administrator can read on a server."`
	Cleanup      cleanupCommand      `cmd:"" help:"Remove what a run with --provision has left or kept on a server."`
	Diff         diffCommand         `cmd:"" help:"Compare two JSON reports."`
	Requirements requirementsCommand `cmd:"" help:"List the requirements, or show some of them."`
	Serve        serveCommand        `cmd:"" help:"Run the reference server."`
	Selftest     selftestCommand     `cmd:"" help:"Show that the suite catches every known fault and passes every legal variant."`
	Version      versionCommand      `cmd:"" help:"Print the version."`
}

// exitCode ends a command that has already said why.
type exitCode int

func (c exitCode) Error() string { return fmt.Sprint("exit code ", int(c)) }

func main() {
	log.SetOutput(io.Discard) // net/http logs stray bytes from a server, unredacted
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	// A closed pipe must not end the process before its clean-up.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	keepTuning := tuneCollector()
	err := execute(ctx, os.Args[1:])
	keepTuning()
	stop()
	os.Exit(explain(err))
}

// explain prints an error and returns its exit code.
func explain(err error) int {
	var code exitCode
	if err == nil || errors.As(err, &code) {
		return int(code)
	}
	lead := "hdp-conformance: "
	for line := range strings.SplitSeq(err.Error(), "\n") {
		fmt.Fprintln(os.Stderr, lead+target.Printable(line))
		lead = "  "
	}
	var failure *target.Failure
	if errors.As(err, &failure) {
		return report.Inconclusive.ExitCode()
	}
	return report.None.ExitCode()
}
