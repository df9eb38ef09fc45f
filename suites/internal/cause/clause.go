package cause

import (
	"cmp"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
)

// clause is a fact or its opposite.
type clause struct {
	model.Fact
	opposite bool
	// own marks what a request was made to test. The other requests of its sort are the cases against it.
	own bool
}

func (c clause) holds(r model.Read) bool {
	holds, known := c.Value(r)
	return known && holds != c.opposite
}

func (c clause) String() string {
	if c.opposite {
		return c.IsNot
	}
	return c.Is
}

// cost is higher for a clause that is likelier to fit by chance.
func (c clause) cost() int {
	if c.Fine {
		return 2
	}
	return 1
}

// clausesFor returns those that bear on some answers, the likeliest first.
func clausesFor(wrong, right []*judge.Answer) (all []clause) {
	add := func(facts []model.Fact, own bool) {
		for _, fact := range facts {
			all = append(all, clause{Fact: fact, own: own})
			if fact.IsNot != "" {
				all = append(all, clause{Fact: fact, own: own, opposite: true})
			}
		}
	}
	add(slices.Concat(loginFacts(), routeFacts(), idFacts(slices.Concat(wrong, right)), ownFacts(wrong)), true)
	add(model.CauseFacts(), false)
	return all
}

func loginFacts() []model.Fact {
	bad := func(is string, holds func(login *model.BadLogin, known bool) bool) model.Fact {
		return model.OfTheRequest(is, "", func(r model.Read) bool {
			login := r.BadLogin
			return login != nil && holds(login, login.Account != nil && login.Name == login.Account.LoginName())
		})
	}
	return []model.Fact{
		model.OfTheRequest("there are no credentials", "there are credentials", func(r model.Read) bool {
			return r.Caller == nil && r.BadLogin == nil
		}),
		bad("the login is real and the password is wrong", func(login *model.BadLogin, known bool) bool {
			return known && login.Counts
		}),
		bad("the login is unknown", func(login *model.BadLogin, known bool) bool {
			return !known && login.Scheme == "" && !login.NoColon && !login.NoBase64
		}),
		bad("the login is right and the scheme is not Basic", func(login *model.BadLogin, known bool) bool {
			return known && login.Scheme != ""
		}),
	}
}

const aboutTheHost = "the Host header "

func routeFacts() []model.Fact {
	namesPort := func(r model.Read) bool { return strings.LastIndex(r.Host(), ":") > strings.LastIndex(r.Host(), "]") }
	return []model.Fact{
		model.OfTheRequest("no account has the id", "the id exists",
			func(r model.Read) bool { return r.Subject == nil }),
		model.OfTheRequest(aboutTheHost+"names the port", "", namesPort),
		model.OfTheRequest(aboutTheHost+"leaves the port out", "", func(r model.Read) bool {
			return r.Host() != "" && !namesPort(r)
		}),
	}
}

// ownFacts say what the wrong answers' requests are, where the model has a word for that.
func ownFacts(wrong []*judge.Answer) (facts []model.Fact) {
	const most = 30
	for _, describe := range []func(model.Read) string{
		func(r model.Read) string { return cmp.Or(r.BadLogin, &model.BadLogin{}).Note },
		func(r model.Read) string { return cmp.Or(r.Spelling, &model.Spelling{}).Note },
		func(r model.Read) string { return cmp.Or(r.Spelling, &model.Spelling{}).Form },
		func(r model.Read) string { return onlyIf(r.Kind() == model.OddQuery, "the query is "+r.Query) },
		func(r model.Read) string { return onlyIf(r.Caller != nil && r.Subject == nil, "the id is "+r.ID) },
	} {
		seen := map[string]bool{"": true}
		for _, a := range wrong {
			if text := describe(a.Read); !seen[text] && len(seen) <= most {
				seen[text] = true
				facts = append(facts,
					model.OfTheRequest(text, "", func(r model.Read) bool { return describe(r) == text }))
			}
		}
	}
	return facts
}

// idFacts name the forms of the malformed ids among some answers.
func idFacts(answers []*judge.Answer) (facts []model.Fact) {
	seen := map[string]bool{}
	for _, a := range answers {
		if a.Read.Kind() != model.BadID || seen[model.IDForm(a.Read.ID)] {
			continue
		}
		form := model.IDForm(a.Read.ID)
		seen[form] = true
		facts = append(facts, model.OfTheRequest("the id is "+form, "the id is not "+form,
			func(r model.Read) bool { return model.IDForm(r.ID) == form }))
	}
	return facts
}

func onlyIf(applies bool, text string) string {
	if !applies {
		return ""
	}
	return text
}
