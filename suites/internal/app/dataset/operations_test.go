package dataset_test

import (
	"bytes"
	"io"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/schemas"
	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
)

const endpoint = "GET /api/admin/users/{id}"

// published has the operations of schemas/operations.openapi.json, by method and path.
type published map[string]*routers.Route

func publishedOperations(t *testing.T) published {
	t.Helper()
	loader := openapi3.NewLoader()
	loader.IsExternalRefsAllowed = true
	loader.ReadFromURIFunc = func(_ *openapi3.Loader, location *url.URL) ([]byte, error) {
		return fs.ReadFile(schemas.Files(), path.Base(location.Path))
	}
	description, err := loader.LoadFromFile("operations.openapi.json")
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	NewWithT(t).Expect(description.Validate(t.Context())).To(Succeed())
	all := published{}
	for template, item := range description.Paths.Map() {
		for method, operation := range item.Operations() {
			all[method+" "+template] = &routers.Route{Spec: description, PathItem: item, Operation: operation}
		}
	}
	return all
}

// need is "required", "optional", or "" for an operation that the route must not send.
func (p published) need(operation, route string) string {
	if p[operation] == nil {
		return ""
	}
	needs, _ := p[operation].Operation.Extensions["x-routes"].(map[string]any)
	need, _ := needs[route].(string)
	return need
}

var (
	idInPath        = regexp.MustCompile(`/\d+`)
	endpointVariant = regexp.MustCompile(`(?i)^(GET|HEAD) /api/admin(;x=1)?/+users(;x=1)?/+[^/]+/?$`)
)

func operationOf(r *http.Request) string {
	if endpointVariant.MatchString(r.Method + " " + r.URL.Path) {
		return endpoint
	}
	return r.Method + " " + idInPath.ReplaceAllString(r.URL.Path, "/{id}")
}

// conforming fails the test for a request that the route must not send, and for a body that is not as published.
func (p published) conforming(t *testing.T, route string, seen *sync.Map) testbed.Front {
	t.Helper()
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		name := operationOf(r)
		seen.Store(name, true)
		if p.need(name, route) == "" {
			t.Errorf("%s sends %s", route, name)
		}
		if p[name] == nil || name == endpoint || strings.Contains(name, "public") {
			next.ServeHTTP(w, r)
			return
		}
		input := &openapi3filter.RequestValidationInput{Request: r, Route: p[name], Options: &openapi3filter.Options{}}
		if body := p[name].Operation.RequestBody; body != nil {
			if err := openapi3filter.ValidateRequestBody(r.Context(), input, body.Value); err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}
		response := httptest.NewRecorder()
		next.ServeHTTP(response, r)
		if err := openapi3filter.ValidateResponse(r.Context(), &openapi3filter.ResponseValidationInput{
			RequestValidationInput: input, Status: response.Code, Header: response.Header(),
			Body: io.NopCloser(bytes.NewReader(response.Body.Bytes())),
		}); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		w.Header().Set("Content-Type", response.Header().Get("Content-Type"))
		w.WriteHeader(response.Code)
		_, _ = response.Body.WriteTo(w)
	}
}

func byRoute(t *testing.T, s *testbed.Site, route string, front testbed.Front) config.Settings {
	t.Helper()
	settings := s.AsUser(t, front)
	if route == "fixture" || route == "ids-by-name" {
		settings = s.WithFixture(front)
	}
	settings.IDsByName, settings.Provision = route == "ids-by-name", route == "provision"
	settings.AllowUntested = route == "user"
	return settings
}

func TestTheSuiteSendsOnlyThePublishedOperations(t *testing.T) {
	testbed.Slow(t)
	g, p := NewWithT(t), publishedOperations(t)
	var seen sync.Map
	for _, route := range []string{"fixture", "ids-by-name", "user", "provision"} {
		for _, skip := range [][]string{nil, {"AUTHN-*", "CHANGE-*"}} {
			settings := byRoute(t, testbed.New(t, ""), route, p.conforming(t, route, &seen))
			settings.Skip = skip
			result := testbed.Simulate(t, settings)
			g.Expect(result.ExitCode).To(BeZero(), testbed.Said(result))
		}
	}

	s := testbed.New(t, "")
	keep := byRoute(t, s, "provision", p.conforming(t, "provision", &seen))
	keep.KeepFile, keep.Only = filepath.Join(t.TempDir(), "kept.yaml"), []string{"RESPONSE-STATUS"}
	prefix := regexp.MustCompile(`hdpc-\w+-`).FindString(testbed.Said(suites.Run(t.Context(), suites.Settings(keep))))
	s.Do(t.Context(), http.MethodPut,
		"users/"+strconv.FormatInt(named(t.Context(), s, "users", "-plain.orgc").ID, 10)+"/passwordinfo",
		`{"passwordStatus":1,"passwordExpiration":"2090-01-01 00:00:00"}`)
	gate := suites.Settings{
		Handler:     s.WithFixture(p.conforming(t, "fixture", &seen)).Handler,
		FixtureFile: keep.KeepFile,
	}
	g.Expect(suites.Run(t.Context(), gate).ExitCode).To(Equal(1), "so that it asks what has changed")

	refusing := func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		p.conforming(t, "provision", &seen)(w, r, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.Method == http.MethodDelete && strings.Contains(r.URL.Path, "tenants") {
				w.Header().Set("Content-Type", "application/json")
				w.WriteHeader(http.StatusBadRequest)
				_, _ = io.WriteString(w, `{"error":{"code":1,"message":{"lang":"en-US","value":"It is in use."}}}`)
				return
			}
			next.ServeHTTP(w, r)
		}))
	}
	g.Expect(suites.CleanUpPrefix(t.Context(), suites.Settings(s.AsUser(t, refusing)), prefix, false, io.Discard)).
		NotTo(Succeed())
	for name := range p {
		_, sent := seen.Load(name)
		g.Expect(sent).To(BeTrue(), "nothing has sent "+name)
	}
}

func TestARunNeedsTheRequiredOperationsAndNoOthers(t *testing.T) {
	testbed.Slow(t)
	p := publishedOperations(t)
	for name := range p {
		for _, route := range []string{"fixture", "ids-by-name", "user", "provision"} {
			need := p.need(name, route)
			if need == "" || need == "optional" && os.Getenv("TEST_SWEEPS") == "" {
				continue
			}
			t.Run(route+" without "+name, func(t *testing.T) {
				lacks := without(func(other string) bool { // the second can stand in for the roles
					return other == name || need == "required" && other == "GET /api/mgmt/user"
				})
				result := testbed.Simulate(t, byRoute(t, testbed.New(t, ""), route, lacks))
				NewWithT(t).Expect(result.ExitCode).
					To(Equal(map[string]int{"required": 3, "optional": 0}[need]), testbed.Said(result))
			})
		}
	}
}

func TestTheRequiredOperationsAreEnough(t *testing.T) {
	p := publishedOperations(t)
	for _, route := range []string{"fixture", "ids-by-name", "user", "provision"} {
		lacks := without(func(name string) bool { return p.need(name, route) != "required" })
		result := testbed.Simulate(t, byRoute(t, testbed.New(t, ""), route, lacks))
		NewWithT(t).Expect(result.ExitCode).To(BeZero(), route+testbed.Said(result))
	}
}

func without(lacks func(operation string) bool) testbed.Front {
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if lacks(operationOf(r)) {
			http.NotFound(w, r)
		} else {
			next.ServeHTTP(w, r)
		}
	}
}
