package e2e

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	. "github.com/onsi/gomega"
)

// packageRows returns the row of each folder in the table of docs/contributing/architecture.md, counted from the top.
func packageRows(g *WithT) map[string]int {
	text, err := os.ReadFile(filepath.Join(checkout, "docs/contributing/architecture.md"))
	g.Expect(err).NotTo(HaveOccurred())
	_, table, _ := strings.Cut(string(text), "| Package | Job |")
	table, _, _ = strings.Cut(table, "\n\n")
	rows := map[string]int{}
	for row, line := range strings.Split(table, "\n")[2:] {
		for _, name := range regexp.MustCompile("`(.+?)`").FindAllStringSubmatch(strings.Split(line, "|")[1], -1) {
			folder := name[1]
			if !strings.Contains(folder, "/") {
				folder = "suites/internal/" + folder
			}
			rows[strings.TrimSuffix(folder, "/")] = row
		}
	}
	return rows
}

// Reading every source file also tells go test's cache what the built binary depends on.
func TestImportsFollowTheTableInTheArchitecturePage(t *testing.T) {
	const module = "github.com/hdp-conformance/hdp-conformance/"
	g := NewWithT(t)
	rows, unused := packageRows(g), packageRows(g)
	// The commands and the reference server each have one row for all their packages.
	nameInTable := func(folder string) string {
		name := regexp.MustCompile(`^(cmd|fixtures/reference)/.*`).ReplaceAllString(folder, "$1")
		g.Expect(rows).To(HaveKey(name), "the table lacks %s", folder)
		return name
	}
	g.Expect(fs.WalkDir(os.DirFS(checkout), ".", func(file string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(file, ".go") || strings.HasSuffix(file, "_test.go") ||
			strings.HasPrefix(file, ".") {
			return err
		}
		source, err := parser.ParseFile(token.NewFileSet(), filepath.Join(checkout, file), nil, parser.ImportsOnly)
		own := nameInTable(path.Dir(file))
		delete(unused, own)
		for _, spec := range source.Imports {
			imported, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module)
			if !ours || nameInTable(imported) == own {
				continue
			}
			g.Expect(rows[nameInTable(imported)]).To(BeNumerically(">", rows[own]), "%s imports %s", file, imported)
			g.Expect(imported).NotTo(MatchRegexp("/(testbed|simulated)$"), "only tests may import it")
			if own == "fixtures/reference" {
				g.Expect(imported).To(Equal("fixtures"), "%s must share nothing else with the specs", file)
			}
		}
		return err
	})).To(Succeed())
	g.Expect(unused).To(BeEmpty())
}
