package schemas_test

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/schemas"
)

func TestParseRefusesWhatLenientParsersTake(t *testing.T) {
	for text, cause := range map[string]string{
		"":                        "empty",
		"\ufeff{}":                "byte-order mark",
		"{\"a\":\"\xe9\"}":        "not UTF-8",
		`{"a":1,"\u0061":2}`:      `"a" twice`,
		`{"a":{"b":1,"b":1}}`:     `"b" twice`,
		`{} {}`:                   "after the document",
		`{}]`:                     "after the document",
		"{}\u00a0":                "after the document",
		`{"a":1,}`:                "not JSON",
		`[1,]`:                    "not JSON",
		`{"a" 1}`:                 "not JSON",
		`{"a":01}`:                "not JSON",
		"{\"a\":\"line\nbreak\"}": "not JSON",
		`{"a":[1`:                 "ends too early",
	} {
		_, err := schemas.Parse([]byte(text))
		NewWithT(t).Expect(err).To(And(MatchError(ContainSubstring(cause)), Not(MatchError(schemas.ErrLimit))), text)
	}
}

func TestParseLimits(t *testing.T) {
	g := NewWithT(t)
	nested := func(depth int) string { return strings.Repeat("[", depth) + strings.Repeat("]", depth) }
	values := func(n int) string { return "[0" + strings.Repeat(",0", n-2) + "]" }
	for within, beyond := range map[string]string{
		nested(64): nested(65), values(20_000): values(20_001), strings.Repeat("1", 64): strings.Repeat("1", 65),
		"1e308": "1e400", "1.7e308": "9e308", "1e-308": "1e-999999", "0e0": "0e999999",
	} {
		g.Expect(schemas.Parse([]byte(within))).Error().NotTo(HaveOccurred())
		g.Expect(schemas.Parse([]byte(beyond))).Error().To(MatchError(schemas.ErrLimit))
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{sampleAccount, sampleError, `{"status":1e400}`, `[1 2]`, `{"a":1}}`, `1e5`, `{,}`} {
		f.Add([]byte(seed))
	}
	validator, err := schemas.NewValidator(schemas.AccountDetails)
	NewWithT(f).Expect(err).NotTo(HaveOccurred())
	f.Fuzz(func(t *testing.T, text []byte) {
		doc, err := schemas.Parse(text)
		switch {
		case err == nil && !json.Valid(text):
			t.Fatalf("accepted %q", text)
		case err == nil:
			validator.Validate(doc)
			validator.Undocumented(doc)
		case json.Valid(text) && !errors.Is(err, schemas.ErrLimit) && !strings.Contains(err.Error(), "twice") &&
			!strings.Contains(err.Error(), "UTF-8"):
			t.Fatalf("refused %q: %v", text, err)
		}
	})
}
