package waivers

import (
	"math/rand/v2"
	"path"
	"testing"
)

func TestAPatternMatchesAsAGlobDoes(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 31)) //nolint:gosec // it must be seeded
	draw := func(letters string) (text string) {
		for range dice.IntN(6) {
			text += string(letters[dice.IntN(len(letters))])
		}
		return text
	}
	for range 20_000 {
		pattern, text := draw("ab*"), draw("ab")
		if want, _ := path.Match(pattern, text); fits(pattern, text) != want {
			t.Fatalf("%q and %q: want %t", pattern, text, want)
		}
	}
}
