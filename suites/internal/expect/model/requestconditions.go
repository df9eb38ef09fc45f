package model

import (
	"cmp"
	"slices"
	"strings"
)

// RequestConditions returns the conditions on how a request is written, such as "there are no credentials" or "the id
// is abc". A cause may state one of them. Pass the requests that got wrong responses, and those that got right
// responses.
func RequestConditions(wrong, right []Request) []Condition {
	return slices.Concat(loginConditions(), routeConditions(), idConditions(slices.Concat(wrong, right)),
		quotingConditions(wrong))
}

func loginConditions() []Condition {
	bad := func(is string, holds func(login *BadLogin, known bool) bool) Condition {
		return ofRequest(is, "", func(r Request) bool {
			login := r.BadLogin
			return login != nil && holds(login, login.Account != nil && login.Name == login.Account.LoginName())
		})
	}
	return []Condition{
		ofRequest("there are no credentials", "there are credentials", func(r Request) bool {
			return r.Caller == nil && r.BadLogin == nil
		}),
		bad("the login is real and the password is wrong", func(login *BadLogin, known bool) bool {
			return known && login.CountsTowardsLock
		}),
		bad("the login is unknown", func(login *BadLogin, known bool) bool {
			return !known && login.Scheme == "" && !login.NoColon && !login.NoBase64
		}),
		bad("the login is right and the scheme is not Basic", func(login *BadLogin, known bool) bool {
			return known && login.Scheme != ""
		}),
	}
}

func routeConditions() []Condition {
	namesPort := func(r Request) bool { return strings.LastIndex(r.Host(), ":") > strings.LastIndex(r.Host(), "]") }
	return []Condition{
		ofRequest("no account has the id", "the id exists", func(r Request) bool { return r.Account == nil }),
		{Is: "the Host header names the port", Of: OfRequest, OfRoute: true, holds: namesPort},
		{Is: "the Host header leaves the port out", Of: OfRequest, OfRoute: true, holds: func(r Request) bool {
			return r.Host() != "" && !namesPort(r)
		}},
	}
}

// idConditions returns one condition for each kind of malformed id among the requests, such as "the id is negative".
func idConditions(requests []Request) (conditions []Condition) {
	seen := map[string]bool{}
	for _, request := range requests {
		if request.Kind() != BadID || seen[IDDefect(request.ID)] {
			continue
		}
		defect := IDDefect(request.ID)
		seen[defect] = true
		conditions = append(conditions, ofRequest("the id is "+defect, "the id is not "+defect,
			func(r Request) bool { return IDDefect(r.ID) == defect }))
	}
	return conditions
}

func quotingConditions(requests []Request) (conditions []Condition) {
	const most = 30
	for _, quote := range []func(Request) (text string, applies bool){
		func(r Request) (string, bool) { return cmp.Or(r.BadLogin, &BadLogin{}).Note, true },
		func(r Request) (string, bool) { return cmp.Or(r.Variant, &Variant{}).Note, true },
		func(r Request) (string, bool) { return cmp.Or(r.Variant, &Variant{}).Detail, true },
		func(r Request) (string, bool) { return "the query is " + r.Query, r.Kind() == UnusualQuery },
		func(r Request) (string, bool) { return "the id is " + r.ID, r.Caller != nil && r.Account == nil },
	} {
		seen := map[string]bool{"": true}
		for _, request := range requests {
			if text, applies := quote(request); applies && !seen[text] && len(seen) <= most {
				seen[text] = true
				conditions = append(conditions, ofRequest(text, "", func(r Request) bool {
					its, applies := quote(r)
					return applies && its == text
				}))
			}
		}
	}
	return conditions
}
