package model

import (
	"slices"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

func kindsOfRequest() []Kind { return []Kind{AllowedRequest, ForbiddenRequest, NoGoodLogin, UnusedID} }

func TestEachClassOfVariantIsSentWithEachKindOfRequestOrSaysWhyNot(t *testing.T) {
	w := New(fixtures.Standard(), time.Now())
	sent := map[Kind][]string{}
	note := func(plain Request, variants []Request) {
		for _, request := range variants {
			if request.Kind() == plain.Kind() {
				sent[plain.Kind()] = append(sent[plain.Kind()], request.Variant.Note)
			}
		}
	}
	for _, plain := range w.ToBeRefused() {
		note(plain, slices.Concat(w.Variants(plain), Bodiless(plain, "")))
	}
	for _, plain := range w.ToBeRespelled() {
		note(plain, w.Variants(plain))
	}
	for _, class := range variantClasses() {
		for _, kind := range kindsOfRequest() {
			name := class.variants[0].Note
			NewWithT(t).Expect(slices.Contains(sent[kind], name)).
				To(Equal(class.leftOut[kind] == ""), "%s: %s", kind, name)
		}
	}
}

func TestEachKindOfRequestIsSentInEachLanguage(t *testing.T) {
	w := New(fixtures.Standard(), time.Now())
	sent := map[Kind][]string{}
	for _, request := range slices.Concat(w.Matrix, w.Anonymous, w.MissingUsersInLanguages()) {
		sent[request.Kind()] = append(sent[request.Kind()], request.Language())
	}
	for _, kind := range kindsOfRequest() {
		NewWithT(t).Expect(sent[kind]).To(ContainElements(languages()), string(kind))
	}
}

func TestNoPatternFitsAnotherAccountsName(t *testing.T) {
	names := func(f *fixtures.Fixture) (sent []string) {
		for _, request := range New(f, time.Now()).NearMisses {
			sent = append(sent, request.BadLogin.Name)
		}
		return sent
	}
	g, f := NewWithT(t), fixtures.Standard()
	g.Expect(names(f)).To(ContainElements("_dmin.explicit", "admin.explici%"))
	f.Accounts[len(f.Accounts)-1].UserName = "Admin.Explicit.2"
	g.Expect(names(f)).To(And(ContainElement("_dmin.explicit"), Not(ContainElement("admin.explici%"))))
	f.Accounts[len(f.Accounts)-1].UserName = "_dmin.explicit"
	g.Expect(names(f)).To(And(Not(ContainElement("_dmin.explicit")), ContainElement(HavePrefix("_"))))
}
