package schemas

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io/fs"
	"slices"
	"strconv"
	"strings"

	"github.com/xeipuuv/gojsonschema"
)

// base gives the files an absolute address for their relative references.
// Nothing is fetched from it.
const base = "https://schemas.invalid/"

// Validator checks documents against one schema. It is safe for concurrent use.
type Validator struct {
	schema  *gojsonschema.Schema
	outline *outline
}

// Violation is one place where a document breaks its schema.
type Violation struct {
	// Path is a JSON path, as $.permissions.roles[0].
	Path string
	// Expected says in words what the schema asks for there.
	Expected string
	// Actual is the JSON found there, whole and unredacted, or "" if nothing is.
	Actual string
}

// NewValidator compiles one of the embedded schemas.
func NewValidator(name Name) (*Validator, error) {
	schema, err := gojsonschema.NewSchemaLoader().Compile(embedded{}.New(base + string(name)))
	if err != nil {
		return nil, fmt.Errorf("compiling %s: %w", name, err)
	}
	outline, err := readOutline(string(name))
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", name, err)
	}
	return &Validator{schema, outline}, nil
}

// Validate returns the document's violations, ordered by path.
func (v *Validator) Validate(doc Document) []Violation {
	result, err := v.schema.Validate(gojsonschema.NewRawLoader(doc.root))
	if err != nil {
		return []Violation{{Path: "$", Expected: "a document that can be validated: " + err.Error()}}
	}
	var violations []Violation
	for _, e := range result.Errors() {
		if e.Type() != "number_all_of" { // only repeats that one of its parts failed
			violations = append(violations, describe(e))
		}
	}
	slices.SortFunc(violations, func(a, b Violation) int {
		return cmp.Or(cmp.Compare(a.Path, b.Path), cmp.Compare(a.Expected, b.Expected))
	})
	return violations
}

func describe(e gojsonschema.ResultError) Violation {
	path := "$"
	for _, step := range strings.Split(e.Context().String(), ".")[1:] {
		if _, err := strconv.Atoi(step); err == nil {
			path += "[" + step + "]"
		} else {
			path += "." + step
		}
	}
	details := e.Details()
	expected := e.Description()
	switch e.Type() {
	case "required":
		return Violation{Path: fmt.Sprint(path, ".", details["property"]), Expected: "this property"}
	case "invalid_type":
		expected = "type " + strings.NewReplacer("[", "", "]", "", ",", " or ").Replace(fmt.Sprint(details["expected"]))
	case "enum":
		expected = fmt.Sprint("one of ", details["allowed"])
	case "string_lte":
		expected = fmt.Sprint("at most ", details["max"], " characters")
	case "array_min_items":
		expected = fmt.Sprint("at least ", details["min"], " entry")
	case "pattern":
		expected = fmt.Sprint("text that matches ", details["pattern"])
		if strings.Contains(expected, "[0-5][0-9]:") {
			expected = "a UTC timestamp as YYYY-MM-DD HH:mm:ss"
		}
	}
	actual, _ := json.Marshal(e.Value()) // it came from JSON
	return Violation{path, expected, string(actual)}
}

// embedded resolves every reference among the embedded files, where
// gojsonschema's own loader would fetch it.
type embedded struct {
	gojsonschema.JSONLoader
	address string
}

func (embedded) New(address string) gojsonschema.JSONLoader {
	return embedded{gojsonschema.NewReferenceLoader(address), address}
}

func (embedded) LoaderFactory() gojsonschema.JSONLoaderFactory { return embedded{} }

func (e embedded) LoadJSON() (any, error) {
	name, _, _ := strings.Cut(strings.TrimPrefix(e.address, base), "#")
	text, err := fs.ReadFile(files, name)
	if err != nil {
		return nil, err
	}
	doc, err := Parse(text)
	return doc.root, err
}
