package judge

import (
	"slices"
	"strconv"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/schemas"
)

// comparison checks one response body, and collects what it finds. Pass any text from the server through `quote` before
// storing it, so that secrets are redacted.
type comparison struct {
	*bodyFacts
	quote func(string) string
}

func (c comparison) differs(aspect Aspect, actual value, expected string) {
	shown := ""
	if actual.present {
		shown = c.quote(actual.String())
	}
	c.mismatches.add(aspect, actual.path, c.quote(expected), shown)
}

func (c comparison) violations(aspect Aspect, violations []schemas.Violation) {
	for _, v := range violations[:min(len(violations), mostMismatches)] {
		c.mismatches.add(aspect, v.Path, v.Expected, c.quote(v.Actual))
	}
}

func (c comparison) integer(aspect Aspect, actual value, expected int64) {
	if n, ok := actual.integer(); !ok || n != expected {
		c.differs(aspect, actual, strconv.FormatInt(expected, 10))
	}
}

func (c comparison) text(aspect Aspect, actual value, expected string) {
	switch text, ok := actual.text(); {
	case ok && text == expected:
	case ok && norm.NFC.String(text) == norm.NFC.String(expected): // they would look alike
		c.mismatches.add(aspect, actual.path, c.quote(strconv.QuoteToASCII(expected)),
			c.quote(strconv.QuoteToASCII(text)))
	default:
		c.differs(aspect, actual, asJSON(expected))
	}
}

func (c comparison) idList(aspect Aspect, actual value, ids []int64, readable bool, expected []int64) {
	if !readable || !slices.Equal(slices.Sorted(slices.Values(ids)), slices.Sorted(slices.Values(expected))) {
		c.differs(aspect, actual, asJSON(append([]int64{}, expected...)))
	}
}

func (c comparison) timestamp(aspect Aspect, actual value, expected string) {
	if expected == "" {
		if actual.raw != nil {
			c.differs(aspect, actual, "null or nothing")
		}
		return
	}
	text, _ := actual.text()
	got, err := time.Parse(fixtures.TimeLayout, text)
	want, _ := time.Parse(fixtures.TimeLayout, expected) // the fixture is valid
	// Fractions of a second are optional, so a server may cut or round them.
	if err != nil || !got.Equal(want) && (want.Nanosecond() == 0 || got.Sub(want).Abs() >= time.Second) {
		c.differs(aspect, actual, asJSON(expected))
	}
}
