package e2e

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	. "github.com/onsi/gomega"
)

// Reading every source file also tells go test's cache what the built binary depends on.
func TestImportsRunOneWay(t *testing.T) {
	g := NewWithT(t)
	const module = "github.com/hdp-conformance/hdp-conformance/"
	// The first folder that holds a file decides what it may import.
	rules := [][2]string{
		{"schemas", `^$`},
		{"fixtures/userfile", `^$`},
		{"fixtures/reference", `^fixtures(/reference/.*)?$`},
		{"fixtures/live", `^(fixtures|fixtures/userfile|suites/target)$`},
		{"fixtures", `^fixtures/userfile$`},
		{"suites/internal/testbed", `.`}, // only tests import it
		{"suites/internal/origin", `^suites/internal/(judge|model)$`},
		{"suites/target", `^$`},
		{"suites/report", `^suites/target$`},
		{"suites", `^(schemas|fixtures|fixtures/(live|userfile)|suites/.*)$`},
		{"cmd", `.`},
	}
	checked := 0
	g.Expect(fs.WalkDir(os.DirFS(checkout), ".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") ||
			strings.HasPrefix(path, ".") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(checkout, path), nil, parser.ImportsOnly)
		rule := rules[slices.IndexFunc(rules, func(rule [2]string) bool {
			return strings.HasPrefix(path, rule[0]+"/")
		})]
		for _, spec := range file.Imports {
			if imported, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module); ours {
				g.Expect(imported).To(And(MatchRegexp(rule[1]), Not(HaveSuffix("testbed"))), path)
				checked++
			}
		}
		return err
	})).To(Succeed())
	g.Expect(checked).NotTo(BeZero())
}
