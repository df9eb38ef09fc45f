package e2e

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	. "github.com/onsi/gomega"
)

// sources returns the files of the product by their paths. Reading them all also tells go test's cache what the built
// binary depends on.
func sources(g *WithT) map[string]*ast.File {
	files := map[string]*ast.File{}
	g.Expect(fs.WalkDir(os.DirFS(checkout), ".", func(file string, _ fs.DirEntry, err error) error {
		isSource := strings.HasSuffix(file, ".go") && !strings.HasSuffix(file, "_test.go") && file[0] != '.'
		if err == nil && isSource {
			files[file], err = parser.ParseFile(token.NewFileSet(), filepath.Join(checkout, file), nil, 0)
		}
		return err
	})).To(Succeed())
	return files
}

// layers returns the layer of each package in the table of docs/contributing/architecture.md, counted from the top.
func layers(g *WithT) map[string]int {
	text, err := os.ReadFile(filepath.Join(checkout, "docs/contributing/architecture.md"))
	g.Expect(err).NotTo(HaveOccurred())
	_, table, _ := strings.Cut(string(text), "| Layer |")
	table, _, _ = strings.Cut(table, "\n\n")
	layerOf := map[string]int{}
	for i, line := range strings.Split(table, "\n")[2:] {
		cells := strings.Split(line, "|")
		for _, name := range regexp.MustCompile("`(.+?)`").FindAllStringSubmatch(cells[3], -1) {
			layerOf[path.Join("suites/internal", strings.Trim(cells[1], " `"), name[1])] = i + 1
		}
	}
	return layerOf
}

func TestImportsFollowTheLayersInTheArchitecturePage(t *testing.T) {
	const module, testbed = "github.com/hdp-conformance/hdp-conformance/", "suites/internal/testbed"
	g := NewWithT(t)
	layerOf, unused := layers(g), layers(g)
	for file, source := range sources(g) {
		own := path.Dir(file)
		delete(unused, own)
		isInALayer := strings.HasPrefix(own, "suites/internal/") && !strings.HasPrefix(own, testbed)
		_, isInTheTable := layerOf[own]
		g.Expect(isInTheTable).To(Equal(isInALayer), "the table is wrong about %s", own)
		for _, spec := range source.Imports {
			imported, isOurs := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module)
			switch {
			case !isOurs, strings.HasPrefix(own, testbed):
			case strings.HasPrefix(own, "fixtures/reference"):
				g.Expect(imported).To(MatchRegexp("^fixtures($|/reference)"), "%s must share nothing else", file)
			case strings.HasPrefix(own, "cmd/"):
			default:
				g.Expect(imported).NotTo(Or(HavePrefix(testbed), HavePrefix("fixtures/reference")), file)
				g.Expect(own == "suites" || layerOf[imported] <= layerOf[own]).
					To(BeTrue(), "%s imports %s", file, imported)
			}
		}
	}
	g.Expect(unused).To(BeEmpty())
}

func TestOnlyTheSessionWritesResponsesAndEvidence(t *testing.T) {
	g := NewWithT(t)
	owners := []string{"expect/judge", "send/session", "send/standing"}
	for file, source := range sources(g) {
		inner, isInner := strings.CutPrefix(path.Dir(file), "suites/internal/")
		if slices.Contains(owners, inner) || !isInner && path.Dir(file) != "suites" {
			continue
		}
		ast.Inspect(source, func(node ast.Node) bool {
			if literal, isLiteral := node.(*ast.CompositeLit); isLiteral && literal.Type != nil {
				g.Expect(types.ExprString(literal.Type)).
					NotTo(BeElementOf("Response", "judge.Response", "standing.Evidence", "standing.Standing"), file)
			}
			return true
		})
	}
}

// typeName returns a receiver's or an embedded field's, with its package.
func typeName(source *ast.File, expression ast.Expr) string {
	name, _, _ := strings.Cut(strings.TrimPrefix(types.ExprString(expression), "*"), "[")
	if strings.Contains(name, ".") {
		return name
	}
	return source.Name.Name + "." + name
}

func TestNoTypeHasMoreThan40Methods(t *testing.T) {
	g := NewWithT(t)
	declared, embedded := map[string]int{}, map[string][]string{}
	for _, source := range sources(g) {
		ast.Inspect(source, func(node ast.Node) bool {
			if function, isFunction := node.(*ast.FuncDecl); isFunction && function.Recv != nil {
				declared[typeName(source, function.Recv.List[0].Type)]++
			}
			if spec, isType := node.(*ast.TypeSpec); isType {
				name := typeName(source, spec.Name)
				embedded[name] = append(embedded[name], embeddedIn(source, spec)...)
			}
			return true
		})
	}
	var methods func(name string) int
	methods = func(name string) int {
		total := declared[name]
		for _, inner := range embedded[name] {
			total += methods(inner)
		}
		return total
	}
	tooLarge := map[string]int{}
	for name := range embedded {
		if methods(name) > 40 {
			tooLarge[name] = methods(name)
		}
	}
	g.Expect(tooLarge).To(BeEmpty())
}

func embeddedIn(source *ast.File, spec *ast.TypeSpec) (names []string) {
	if structure, isStruct := spec.Type.(*ast.StructType); isStruct {
		for _, field := range structure.Fields.List {
			if field.Names == nil {
				names = append(names, typeName(source, field.Type))
			}
		}
	}
	return names
}
