package schemas_test

import (
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path"
	"slices"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/schemas"
)

func openAPIRoute(t *testing.T) *routers.Route {
	t.Helper()
	g := NewWithT(t)
	loader := openapi3.NewLoader()
	loader.IsExternalRefsAllowed = true
	loader.ReadFromURIFunc = func(_ *openapi3.Loader, location *url.URL) ([]byte, error) {
		return fs.ReadFile(schemas.Files(), path.Base(location.Path))
	}
	description, err := loader.LoadFromFile("openapi.json")
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(description.OpenAPI).To(HavePrefix("3.1."))
	g.Expect(description.Validate(t.Context())).To(Succeed())
	item := description.Paths.Value("/api/admin/users/{id}")
	return &routers.Route{Spec: description, PathItem: item, Operation: item.Get}
}

// complaints asks for every account and an unused id, as three kinds of caller.
func complaints(t *testing.T, route *routers.Route, deviation reference.Deviation) (statuses []int, errs []error) {
	t.Helper()
	f := fixtures.Standard()
	server := deviation.Handler(f)
	for _, subject := range append(f.Accounts, fixtures.Account{ID: f.MissingUserID}) {
		for _, caller := range []fixtures.Account{f.Accounts[0], f.Accounts[3], {Login: &fixtures.Login{}}} {
			for _, query := range []string{"", "?details=true"} {
				request := httptest.NewRequestWithContext(t.Context(), http.MethodGet,
					fmt.Sprint("/api/admin/users/", subject.ID, query), nil)
				request.SetBasicAuth(caller.UserName, caller.Login.Password)
				response := httptest.NewRecorder()
				server.ServeHTTP(response, request)
				input := &openapi3filter.ResponseValidationInput{
					RequestValidationInput: &openapi3filter.RequestValidationInput{Request: request, Route: route},
					Status:                 response.Code, Header: response.Header(),
					Options: &openapi3filter.Options{IncludeResponseStatus: true},
				}
				if err := openapi3filter.ValidateResponse(t.Context(),
					input.SetBodyBytes(response.Body.Bytes())); err != nil {
					errs = append(errs, err)
				}
				statuses = append(statuses, response.Code)
			}
		}
	}
	return statuses, errs
}

func TestOpenAPIDescribesTheReference(t *testing.T) {
	g, route := NewWithT(t), openAPIRoute(t)
	statuses, errs := complaints(t, route, reference.Deviation{})
	g.Expect(errs).To(BeEmpty())
	g.Expect(statuses).To(ContainElements(200, 401, 403, 404))
	for _, name := range []string{"id-as-string", "rfc3339-timestamps", "flat-message", "missing-is-500"} {
		fault, _ := reference.Find(name)
		_, errs := complaints(t, route, fault)
		g.Expect(errs).NotTo(BeEmpty(), name)
	}
}

func TestOpenAPIAcceptsEachLegalVariant(t *testing.T) {
	route := openAPIRoute(t)
	for _, variant := range reference.Variants() {
		// These need a real connection, or fail a request now and then.
		isAboutTransport := variant.URL != "" || slices.Contains([]string{"throttled", "flaky-gateway"}, variant.Name)
		if !variant.Provision && !isAboutTransport {
			_, errs := complaints(t, route, variant)
			NewWithT(t).Expect(errs).To(BeEmpty(), variant.Name)
		}
	}
}
