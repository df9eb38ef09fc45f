package cause

import (
	"encoding/json"
	"strconv"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
)

// expected returns the value that an account should have at a JSON path. It returns absent{} for an optional value that
// is not set, and nil for an undocumented path.
func expected(a *model.Account, place string) any {
	return judge.Expected(a, strings.TrimPrefix(place, "$."), absent{})
}

func number(n int64) any { return json.Number(strconv.FormatInt(n, 10)) }

// expectedAll is like expected, but also handles a path into a list, such as $.list[].key. It then returns that key's
// value in each entry.
func expectedAll(a *model.Account, place string) (values []any) {
	outer, key, inList := strings.Cut(place, "[].")
	if !inList {
		return []any{expected(a, place)}
	}
	entries, _ := expected(a, outer).([]any)
	for _, entry := range entries {
		values = append(values, at(entry, "$."+key))
	}
	return values
}
