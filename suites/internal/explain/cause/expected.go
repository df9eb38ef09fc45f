package cause

import (
	"encoding/json"
	"strconv"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
)

// expected returns an account's value at a place, absent for an optional one that is not set, or nil if there is
// no such place.
func expected(a *model.Account, place string) any {
	return judge.Expected(a, strings.TrimPrefix(place, "$."), absent{})
}

func number(n int64) any { return json.Number(strconv.FormatInt(n, 10)) }

// expectedAll also goes into the entries of a list, for a place such as $.list[].key.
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
