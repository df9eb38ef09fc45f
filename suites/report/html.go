package report

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"

	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

//go:embed page.html page.css page.js
var page embed.FS

// WriteHTML writes the result as one page that loads nothing else.
func (r *Result) WriteHTML(w io.Writer) error {
	script, _ := page.ReadFile("page.js") // embedded, so it is there
	style, _ := page.ReadFile("page.css")
	digest := sha256.Sum256(script)
	layout, err := template.New("page.html").Funcs(template.FuncMap{
		"script":          func() template.JS { return template.JS(script) },  //nolint:gosec // the suite's own file
		"style":           func() template.CSS { return template.CSS(style) }, //nolint:gosec // the suite's own file
		"scriptHash":      func() string { return "sha256-" + base64.StdEncoding.EncodeToString(digest[:]) },
		"meaning":         r.sentence,
		"claim":           r.claimLines,
		"disclaimer":      func() string { return NewClaim().Disclaimer },
		"totals":          r.totals,
		"title":           r.title,
		"lines":           Cause.lines,
		"shown":           Cause.shown,
		"statuses":        statuses,
		"having":          r.having,
		"caseCount":       Requirement.caseCount,
		"others":          Finding.others,
		"statusText":      target.StatusText,
		"actual":          Cell.actual,
		"untestedClasses": r.untestedClasses,
	}).ParseFS(page, "page.html")
	if err != nil {
		return err
	}
	return layout.Execute(w, r)
}

// actual says in words what the server did.
func (c Cell) actual() string {
	switch total := c.Read + c.Refused + c.Other; {
	case total == 0:
		return "not tested"
	case c.Read == total:
		return "allowed"
	case c.Refused == total:
		return "refused"
	default:
		return fmt.Sprintf("%d of %d wrong", c.Wrong(), total)
	}
}
