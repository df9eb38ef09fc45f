package model

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

// example returns the id of an account that has a class, or of the caller if the class is about that.
func example(g *WithT, w *World, class Class) string {
	requests := slices.Concat(w.Matrix, w.WrongPasswords, w.UnusualPasswords, w.MissingUsers(), w.IDsOfNoAccount(),
		w.NearMisses, w.Variants(w.ToBeRespelled()[0]))
	ids := []int64{}
	for _, r := range slices.DeleteFunc(requests, func(r Request) bool { return !class.In(r) }) {
		if ofCaller := strings.HasPrefix(class.Requirement, "AUTH") || r.Account == nil; ofCaller {
			ids = append(ids, r.Login().ID)
		} else {
			ids = append(ids, r.Account.ID)
		}
	}
	g.Expect(ids).NotTo(BeEmpty(), "no %s has the class %s", class.Place, class.Name)
	return fmt.Sprint(slices.Min(ids))
}

func markdownTable(g *WithT, w *World, classes []Class) string {
	var places, rows []string
	cells := map[[2]string]string{}
	for _, class := range classes {
		row := strings.ReplaceAll(class.Name, "|", `\|`) + " | " + class.Catches
		places, rows = appendOnce(places, class.Place), appendOnce(rows, row)
		cells[[2]string{row, class.Place}] = example(g, w, class)
	}
	lines := []string{
		"## " + classes[0].Table, "", "| Class | Catches | " + strings.Join(places, " | ") + " |",
		"|---|---|" + strings.Repeat("--:|", len(places)),
	}
	for _, row := range rows {
		line := "| " + row + " |"
		for _, place := range places {
			line += " " + cmp.Or(cells[[2]string{row, place}], "-") + " |"
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "\n") + "\n"
}

func appendOnce(list []string, entry string) []string {
	if slices.Contains(list, entry) {
		return list
	}
	return append(list, entry)
}

func TestTheStandardFixtureFillsEveryCellOfTheManualsTables(t *testing.T) {
	const page = "../../../../docs/contributing/values.md"
	g, w := NewWithT(t), New(fixtures.Standard(), time.Now())
	w.Fixture.Tenants[10].Name = w.Fixture.Tenants[3].Name // as under --provision
	var titles, tables []string
	for _, class := range w.Classes() {
		titles = appendOnce(titles, class.Table)
	}
	for _, title := range titles {
		classes := slices.DeleteFunc(w.Classes(), func(c Class) bool { return c.Table != title })
		tables = append(tables, markdownTable(g, w, classes))
	}
	text, err := os.ReadFile(page)
	g.Expect(err).NotTo(HaveOccurred())
	introduction, _, _ := strings.Cut(string(text), "## Text")
	want := introduction + strings.Join(tables, "\n")
	if os.Getenv("UPDATE_GOLDEN") != "" {
		g.Expect(os.WriteFile(page, []byte(want), 0o600)).To(Succeed())
		return
	}
	g.Expect(string(text)).To(Equal(want), "run: UPDATE_GOLDEN=1 go test ./suites/internal/expect/model")
}

func TestTheHoursOfSummerTimeAreThoseOfTheTimeZones(t *testing.T) {
	g := NewWithT(t)
	for name, want := range map[string]struct {
		zone  string
		times int
	}{
		"an hour that Europe skips": {"Europe/Berlin", 0}, "an hour that Europe repeats": {"Europe/Berlin", 2},
		"an hour that America skips": {"America/New_York", 0}, "an hour that America repeats": {"America/New_York", 2},
	} {
		zone, err := time.LoadLocation(want.zone)
		g.Expect(err).NotTo(HaveOccurred())
		class := timeClasses()[slices.IndexFunc(timeClasses(), func(c Class) bool { return c.Name == name })]
		shown := map[string]int{}
		start := time.Date(2035, 2, 1, 0, 30, 0, 0, time.UTC)
		for at := start; at.Year() == 2035; at = at.Add(time.Hour) {
			shown[at.In(zone).Format(time.DateTime)]++
		}
		admin := New(fixtures.Standard(), time.Now()).BestRequest().WithQuery(DetailsTrue)
		for at := start.AddDate(0, 0, 2); at.Month() < time.December; at = at.Add(time.Hour) {
			admin.Account.PasswordInfo.PasswordExpiration = at.Format(time.DateTime)
			if class.In(admin) != (shown[at.Format(time.DateTime)] == want.times) {
				t.Error(name, "is wrong about", at)
			}
		}
	}
}

func TestALoginIsSetApartOnlyByWhatNoWorkingOneHas(t *testing.T) {
	for id, want := range map[int64]string{
		1205: "a capital I in its name", 13: "a name of 128 characters", 70009: "a space in its name",
		108: ": in its password", 143: "a space in its password", 203: "", 144: "", 1225: "",
	} {
		w := New(fixtures.Standard(), time.Now())
		NewWithT(t).Expect(w.TraitOf(w.Account(id))).To(Equal(LoginTrait{Text: want}), "account %d", id)
	}
	g, w := NewWithT(t), New(fixtures.Standard(), time.Now())
	w.Account(204).UserName, w.Account(106).Login.Password = "viewer@example.com", `a^b(c)d=`
	g.Expect(w.TraitOf(w.Account(204))).
		To(Equal(LoginTrait{"'@' in its name", "The server may have '@' as its login delimiter."}))
	g.Expect(w.TraitOf(w.Account(106)).Text).To(Equal("unusual punctuation in its password"))
	for _, caller := range New(fixtures.Standard(), time.Now()).Callers {
		g.Expect(caller.LoginName()).NotTo(MatchRegexp(`[|@]`))
	}
}
