package main

import (
	"context"
	"fmt"
	"os"

	"github.com/alecthomas/kong"
	"golang.org/x/term"

	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// complete adds to the flags what comes from the environment, the terminal and the reference server.
func complete(ctx context.Context, parsed *kong.Context, s *suites.Settings) (err error) {
	var given []string
	for _, step := range parsed.Path {
		if step.Flag != nil {
			given = append(given, step.Flag.Name)
		}
	}
	s.Log = os.Stderr
	if err := s.ReadEnv(given...); err != nil {
		return err
	}
	if s.Reference {
		return s.UseReference(reference.New)
	}
	if s.Target != "" && s.User != "" && s.Password == "" && s.PasswordFile == "" &&
		term.IsTerminal(int(os.Stdin.Fd())) {
		s.Password, err = askPassword(ctx)
	}
	return err
}

func askPassword(ctx context.Context) (string, error) {
	terminal := int(os.Stdin.Fd())
	before, err := term.GetState(terminal)
	if err != nil {
		return "", err
	}
	fmt.Fprint(os.Stderr, "Password for --user: ")
	defer fmt.Fprintln(os.Stderr)
	typed := make(chan []byte, 1)
	go func() {
		password, _ := term.ReadPassword(terminal) // none is reported as none
		typed <- password
	}()
	select {
	case password := <-typed:
		return string(password), nil
	case <-ctx.Done():
		_ = term.Restore(terminal, before) // turns the echo back on, if the terminal is still there
		return "", target.Interrupted(ctx)
	}
}

func wantsColour() bool {
	return term.IsTerminal(int(os.Stdout.Fd())) && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"
}
