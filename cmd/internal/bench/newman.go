package main

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"sync"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
)

// collection turns the requests that it sees into Postman items with a status and a JSON check each.
type collection struct {
	mu    sync.Mutex
	items []json.RawMessage
}

var usual = regexp.MustCompile(`^GET /api/(mgmt/user|admin/users/[\w-]+)(\?details=(true|false))?$`)

func (c *collection) recording(next http.Handler, address string) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		c.mu.Lock()
		defer c.mu.Unlock()
		response := httptest.NewRecorder()
		next.ServeHTTP(response, r)
		maps.Copy(w.Header(), response.Header())
		w.WriteHeader(response.Code)
		_, _ = response.Body.WriteTo(w) // the run's exit code shows any loss
		headers := []map[string]string{}
		for _, name := range []string{"Authorization", "Accept", "If-None-Match"} {
			if value := r.Header.Get(name); value != "" {
				headers = append(headers, map[string]string{"key": name, "value": value})
			}
		}
		check := "" // Newman tidies some spellings and follows redirects, so only usual requests are checked
		if usual.MatchString(r.Method + " " + r.RequestURI) {
			check = fmt.Sprintf(`pm.test("response", () => { pm.response.to.have.status(%d); `+
				`pm.expect(pm.response.json()).to.be.an("object"); });`, response.Code)
		}
		item, _ := json.Marshal(map[string]any{ // plain data cannot fail
			"request": map[string]any{"method": r.Method, "url": "http://" + address + r.RequestURI, "header": headers},
			"event":   []map[string]any{{"listen": "test", "script": map[string]string{"exec": check}}},
		})
		c.items = append(c.items, item)
	})
}

func (b *bench) againstNewman(ctx context.Context, newman string) error {
	fmt.Println("\nThe standard run, and Newman sending the same requests")
	f := fixtures.Standard()
	s, err := b.serve(ctx, f, reference.New(f))
	if err != nil {
		return err
	}
	defer s.Close()
	ours, err := s.median(ctx, 9, 0, b.current.runCommand(s))
	if err != nil {
		return err
	}
	fmt.Println("  hdp-conformance", ours)
	if _, missing := exec.LookPath(newman); missing != nil {
		fmt.Println("  Newman is not measured:", missing)
		return nil
	}
	file, err := b.recordCollection(ctx, f, s.Address)
	if err != nil {
		return err
	}
	theirs, err := s.median(ctx, 3, 0, []string{newman, "run", file, "--silent"})
	if err != nil {
		return err
	}
	fmt.Println("  Newman         ", theirs)
	b.goal(theirs.seconds >= 20*ours.seconds, "%.0f times faster, against a floor of 20", theirs.seconds/ours.seconds)
	return nil
}

// recordCollection records one run, on a server of its own, as a collection for the given address.
func (b *bench) recordCollection(ctx context.Context, f *fixtures.Fixture, address string) (string, error) {
	var c collection
	s, err := b.serve(ctx, f, c.recording(reference.New(f), address))
	if err != nil {
		return "", err
	}
	defer s.Close()
	if _, err := s.median(ctx, 1, 0, b.current.runCommand(s)); err != nil {
		return "", err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	text, _ := json.Marshal(map[string][]json.RawMessage{"item": c.items}) // plain data cannot fail
	file := filepath.Join(b.dir, "collection.json")
	return file, os.WriteFile(file, text, 0o600)
}
