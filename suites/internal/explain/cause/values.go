package cause

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
)

// transformation is one guess at how the server turns the expected value into the received value, such as lower-casing
// it.
type transformation struct {
	// does describes the transformation for a cause, with %s standing for the JSON paths.
	does string
	fits func(s occurrence) bool
	// vague is true if an outdated fixture would explain the same wrong values.
	vague bool
	// zone is true if the transformation shifts a timestamp into another time zone.
	zone bool
	// none is true if this is no real transformation, and only stands for "wrong in some unknown way". onlyFilled then
	// says that no account with an empty expected value was wrong.
	none, onlyFilled bool
}

// guesses returns the transformations that would explain one wrong value, with the most specific first.
func guesses(s occurrence) []transformation {
	all := slices.Concat(absences(s), timeChanges(s), typeChanges(s))
	if !s.hasWrongType() { // For a wrong type, no further guess is needed.
		quotable := typeName(s.got) != anArray || shorten(show(s.got)) == show(s.got)
		constant := []transformation{
			{
				does: "sends the HTTP status as %s",
				fits: func(o occurrence) bool { return show(o.got) == strconv.Itoa(o.response.Status) },
			},
			{
				does: "sends " + s.shown(s.got) + " as %s",
				fits: func(o occurrence) bool { return quotable && same(o.got, s.got) }, vague: true,
			},
		}
		lists := listChanges(s)
		if isEmpty(s.got) {
			lists = slices.Concat(constant, lists)
		}
		var texts []transformation
		// Guess at edits such as "cuts the text short" only for an account's values. An error message gives just one
		// sample, which is too little for such a guess.
		if s.request == model.AllowedRequest {
			texts = textChanges(s)
		}
		all = slices.Concat(all, texts, lists, constant, numberChanges(s), mixUps(s))
	}
	return slices.DeleteFunc(all, func(c transformation) bool { return !c.fits(s) })
}

func (s occurrence) hasWrongType() bool {
	return s.want != absent{} && s.got != absent{} && typeName(s.want) != typeName(s.got)
}

// literal breaks up any %s in text from the server, so that it is not taken for a placeholder in a cause's sentence.
func literal(text string) string { return strings.ReplaceAll(text, "%s", "% s") }

// shown formats a received value for a cause's sentence. Always use it for that: it redacts the value before it
// shortens it.
func (s occurrence) shown(value any) string { return literal(shorten(s.response.Redact(show(value)))) }

func shorten(text string) string {
	if letters := []rune(text); len(letters) > 70 {
		return string(letters[:70]) + "…"
	}
	return text
}

func absences(s occurrence) []transformation {
	missing := func(o occurrence) bool { return o.got == absent{} }
	// A correct server may leave out an optional property that is empty. So such a property does not count against the
	// guess "the server leaves it out".
	optional := strings.Count(s.place, ".") > 1 && !strings.HasSuffix(s.place, ".status")
	return []transformation{
		{
			does: "leaves out %s",
			fits: func(o occurrence) bool { return missing(o) || optional && isEmpty(o.got) && same(o.got, o.want) },
		},
		{does: "leaves out %s where it is " + strings.Replace(show(s.want), "[]", "empty", 1),
			fits: func(o occurrence) bool {
				return missing(o) == isEmpty(o.want) && (missing(o) || same(o.got, o.want))
			}},
		{does: "sends " + s.shown(s.got) + " for %s where there is no value",
			fits: func(o occurrence) bool {
				return isEmpty(s.want) && typeName(s.want) != "true or false" && typeName(s.want) != "a number" &&
					(isEmpty(o.want) && same(o.got, s.got) || !isEmpty(o.want) && same(o.got, o.want))
			}},
	}
}

func typeChanges(s occurrence) []transformation {
	entry := func(v any) any {
		if list, _ := v.([]any); len(list) > 0 {
			return list[0]
		}
		return absent{}
	}
	length := func(v any) int {
		list, _ := v.([]any)
		return len(list)
	}
	return []transformation{
		{does: "sends %s as a number where it has only digits", fits: func(o occurrence) bool {
			n, err := strconv.Atoi(bare(o.want))
			return typeName(o.want) == "a string" &&
				(err != nil && same(o.got, o.want) || err == nil && show(o.got) == strconv.Itoa(n))
		}},
		{does: "sends %s as its only entry where it has one, not as an array", fits: func(o occurrence) bool {
			return typeName(o.want) == anArray &&
				(length(o.want) == 1 && same(o.got, entry(o.want)) || length(o.want) != 1 && same(o.got, o.want))
		}},
		{does: "sends %s as " + typeName(s.got) + ", not as " + typeName(s.want), fits: func(o occurrence) bool {
			return s.hasWrongType() && o.hasWrongType() && typeName(o.got) == typeName(s.got)
		}},
		{does: "sends the names of the roles as %s, not their ids", fits: func(o occurrence) bool {
			return o.request == model.AllowedRequest &&
				same(o.got, each(o.response.Request.Account.Roles, func(role *fixtures.Role) any { return role.Name }))
		}},
		{does: "sends each entry of %s as " + typeName(entry(s.got)), fits: func(o occurrence) bool {
			return occurrence{want: entry(s.want), got: entry(s.got)}.hasWrongType() &&
				typeName(o.got) == anArray &&
				(length(o.want)+length(o.got) == 0 || typeName(entry(o.got)) == typeName(entry(s.got)))
		}},
	}
}

func numberChanges(s occurrence) []transformation {
	onNumbers := func(does string, fits func(want, got int64) bool) transformation {
		return transformation{does: does, fits: func(o occurrence) bool {
			want, wantErr := strconv.ParseInt(show(o.want), 10, 64)
			got, gotErr := strconv.ParseInt(show(o.got), 10, 64)
			return wantErr == nil && gotErr == nil && fits(want, got)
		}}
	}
	want, _ := strconv.ParseInt(show(s.want), 10, 64) // If this is no number, onNumbers rejects every guess anyway.
	got, _ := strconv.ParseInt(show(s.got), 10, 64)
	offset := got - want
	return []transformation{
		{does: "inverts %s", fits: func(o occurrence) bool {
			return typeName(o.got) == typeName(o.want) &&
				slices.Contains([]string{"01", "10"}, bare(o.want)+bare(o.got))
		}},
		onNumbers("rounds %s as a 32-bit float does", func(want, got int64) bool {
			return int64(float32(want)) == got
		}),
		onNumbers("rounds %s as a 64-bit float does", func(want, got int64) bool {
			return int64(float64(want)) == got
		}),
		onNumbers("cuts %s to 16 bits", func(want, got int64) bool {
			return want&0xffff == got || want<<48>>48 == got
		}),
		onNumbers("cuts %s to 8 bits", func(want, got int64) bool { return want&0xff == got || want<<56>>56 == got }),
		onNumbers(fmt.Sprintf("sends %%s off by %+d", offset), func(want, got int64) bool {
			return got-want == offset && offset*offset == 1
		}),
	}
}

func listChanges(s occurrence) []transformation {
	onLists := func(does string, vague bool, fits func(want, got []any, o occurrence) bool) transformation {
		return transformation{does: does, vague: vague, fits: func(o occurrence) bool {
			want, wantsList := o.want.([]any)
			got, gotList := o.got.([]any)
			return wantsList && (gotList || o.got == absent{}) && fits(want, got, o)
		}}
	}
	given, _ := s.got.([]any)
	n := len(given)
	entries := fmt.Sprint(n, " entries")
	if n == 1 {
		entries = "entry"
	}
	inherited := func(o occurrence) (held []any) {
		for _, role := range o.response.Request.Account.Roles {
			held = append(held, each(role.Permissions, number)...)
		}
		return held
	}
	sameSet := func(a, b []any) bool { return len(without(a, b))+len(without(b, a)) == 0 }
	return []transformation{
		onLists("sends only the first "+entries+" of %s", false, func(want, got []any, _ occurrence) bool {
			return n > 0 && same(got, want[:min(n, len(want))])
		}),
		onLists("sends only the last "+entries+" of %s", false, func(want, got []any, _ occurrence) bool {
			return n > 0 && same(got, want[max(0, len(want)-n):])
		}),
		onLists("drops the first entry of %s", false, func(want, got []any, _ occurrence) bool {
			return same(got, want[min(1, len(want)):])
		}),
		onLists("drops the last entry of %s", false, func(want, got []any, _ occurrence) bool {
			return same(got, want[:max(0, len(want)-1)])
		}),
		onLists("repeats entries of %s", false, func(want, got []any, _ occurrence) bool { return sameSet(want, got) }),
		onLists("adds the permissions of the account's roles to %s", false, func(want, got []any, o occurrence) bool {
			return sameSet(got, slices.Concat(want, inherited(o)))
		}),
		onLists("drops from %s what the account's roles hold too", false, func(want, got []any, o occurrence) bool {
			return same(got, without(want, inherited(o)))
		}),
		onLists("drops from %s the tenants that the caller may not read", false,
			func(want, got []any, o occurrence) bool {
				return isDetail(o.place) && same(got, lists.Filter(want, func(entry any) bool {
					// The entry comes from the fixture, so it is a valid number.
					id, _ := strconv.ParseInt(show(entry), 10, 64)
					return o.response.Request.Caller.MayRead(id)
				}))
			}),
		onLists("adds the account's own tenant to %s", false, func(want, got []any, o occurrence) bool {
			return sameSet(got, append(slices.Clone(want), expected(o.response.Request.Account, "$.tenantId")))
		}),
		onLists("sends only part of %s", true, func(want, got []any, _ occurrence) bool {
			return len(got) > 0 && len(got) < len(want) && len(without(got, want)) == 0
		}),
		onLists("adds entries to %s", true, func(want, got []any, _ occurrence) bool {
			return len(got) > len(want) && len(without(want, got)) == 0
		}),
	}
}

// mixUps returns the guesses that a wrong value was taken from the caller's own account, or from another property.
func mixUps(s occurrence) []transformation {
	if s.request != model.AllowedRequest || isEmpty(s.got) { // An empty value could have come from anywhere.
		return nil
	}
	all := []transformation{{does: "sends the caller's own value as %s", fits: func(o occurrence) bool {
		return slices.ContainsFunc(expectedAll(o.response.Request.Caller, o.place),
			func(own any) bool { return same(own, o.got) })
	}}}
	for _, place := range []string{
		"id", "userName", "tenantId", "tenantName", "tenantsAdministered", "statusInfo.status",
		"statusInfo.accountLocked",
		"statusInfo.accountLockedAt", "statusInfo.accountLockedUntil", "passwordInfo.passwordStatus",
		"passwordInfo.passwordExpiration", "permissions.roles", "permissions.permissions",
	} {
		all = append(all,
			transformation{does: "sends the value of $." + place + " as %s", fits: func(o occurrence) bool {
				value := expected(o.response.Request.Account, "$."+place)
				return bare(value) == bare(o.got) || isEmpty(value) && isEmpty(o.got)
			}})
	}
	return all
}

func count[T any](entries []T, wanted func(T) bool) (n int) {
	for _, entry := range entries {
		if wanted(entry) {
			n++
		}
	}
	return n
}
