package main

import (
	"context"
	"fmt"
	"os"
	"slices"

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

// askPassword reads the terminal in raw mode, since term.ReadPassword goes on waiting after Ctrl-D.
func askPassword(ctx context.Context) (string, error) {
	terminal := int(os.Stdin.Fd())
	before, err := term.MakeRaw(terminal)
	if err != nil {
		return "", err
	}
	defer term.Restore(terminal, before)
	ctx, interrupt := context.WithCancel(ctx)
	defer interrupt()
	typed := make(chan string, 1)
	go func() {
		password, _ := term.NewTerminal(keyboard{interrupt}, "").ReadPassword("Password for --user: ")
		typed <- password // none is reported as none
	}()
	var password string
	select {
	case password = <-typed:
	case <-ctx.Done():
	}
	if password == "" {
		fmt.Fprint(os.Stderr, "\r\n")
	}
	if ctx.Err() != nil {
		return "", target.Interrupted(ctx)
	}
	return password, nil
}

// keyboard is a terminal in raw mode, where Ctrl-C is a byte and no signal.
type keyboard struct{ interrupt func() }

func (k keyboard) Read(typed []byte) (int, error) {
	const controlC = 3
	n, err := os.Stdin.Read(typed)
	if slices.Contains(typed[:n], controlC) {
		k.interrupt()
	}
	return n, err
}

func (keyboard) Write(text []byte) (int, error) { return os.Stderr.Write(text) }

func wantsColour() bool {
	return term.IsTerminal(int(os.Stdout.Fd())) && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"
}
