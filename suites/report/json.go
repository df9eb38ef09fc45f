package report

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
)

// WriteJSON writes the result as schemas/report.schema.json describes it.
func (r *Result) WriteJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(r)
}

// ParseJSON reads a JSON report of this or an earlier release.
func ParseJSON(text []byte) (*Result, error) {
	// A real report has a few thousand, and each empty one costs hundreds of bytes.
	const mostObjects = 200_000
	if bytes.Count(text, []byte("{"))+bytes.Count(text, []byte(","))/10 > mostObjects {
		return nil, errors.New("this is not a report as `run --json` writes it: it has far too many values")
	}
	var head struct {
		Version int `json:"version"`
	}
	if json.Unmarshal(text, &head) == nil && head.Version > formatVersion {
		return nil, fmt.Errorf("the report has version %d, newer than this release reads (%d): upgrade hdp-conformance",
			head.Version, formatVersion)
	}
	var r Result
	decoder := json.NewDecoder(bytes.NewReader(text))
	if err := decoder.Decode(&r); err != nil {
		return nil, fmt.Errorf("this is not a report as `run --json` writes it: %w", err)
	}
	if r.Version != formatVersion || r.Verdict == "" || len(r.Requirements) == 0 || decoder.More() {
		return nil, fmt.Errorf("this is not a report as `run --json` writes it: one object with version %d, "+
			"a verdict and requirements", formatVersion)
	}
	seen := map[string]bool{}
	for _, q := range r.Requirements {
		if q.ID == "" || seen[q.ID] || !slices.Contains(statuses(), q.Status) {
			return nil, fmt.Errorf("requirement %q is listed twice or has the unknown status %q", q.ID, q.Status)
		}
		seen[q.ID] = true
	}
	return &r, nil
}
