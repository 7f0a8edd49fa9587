package strategy_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/strategy"
)

const nfd = "/localhost/nfd/strategy/"

var spellings = map[string][2]string{ // the short form, and the full name
	"Best-Route":                           {"best-route", "best-route/v=5"},
	"asf: max-timeouts = 5":                {"asf:max-timeouts=5", "asf/v=5/max-timeouts~5"},
	nfd + "access":                         {"access", "access/v=1"},
	nfd + "multicast/v=1":                  {"multicast", "multicast/v=5"},
	nfd + "asf/v=5/max-timeouts~3/new~yes": {"asf", "asf/v=5/max-timeouts~3/new~yes"},
}

func TestChoicesAreReadInBothForms(t *testing.T) {
	for text, want := range spellings {
		c, err := strategy.Choose(text)
		if got := [2]string{c.String(), strings.TrimPrefix(c.FullName().String(), nfd)}; err != nil || got != want {
			t.Errorf("%s: got %v (%v), want %v", text, got, err, want)
		}
	}
}

func TestBadChoicesSayWhy(t *testing.T) {
	for _, c := range []struct {
		text, want string
		unknown    bool
	}{
		{"multicst", `did you mean "multicast"`, true},
		{"/other/asf", "unknown strategy", true},
		{nfd + "asf/v=6", "v=5", true},
		{nfd + "asf/max-timeouts~5", "v=5", true},
		{nfd + "asf/v=1", "v=5", false},
		{nfd + "asf/v=5/max-timeouts", "lacks a name or a value", false},
		{"asf:max-timeout=5", `did you mean "max-timeouts"`, false},
		{"asf:max-timeouts=-1", "from 0 up", false},
		{"asf:probing-interval=1500.5", "whole number", false},
		{"asf:probing-interval=300000", "must exceed", false},
		{"best-route:retx-suppression-initial=300", "at least", false},
		{"multicast:retx-suppression-multiplier=nan", "from 1 up", false},
		{"random:seed=1", "no parameters", false},
	} {
		_, err := strategy.Choose(c.text)
		if err == nil || !strings.Contains(err.Error(), c.want) || errors.Is(err, strategy.ErrUnknown) != c.unknown {
			t.Errorf("%s: got %v, want %q", c.text, err, c.want)
		}
	}
}

func FuzzChoose(f *testing.F) {
	for text := range spellings {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		c, err := strategy.Choose(text)
		if err != nil {
			return
		}
		if again, err := strategy.ChooseByName(c.FullName()); err != nil || again != c {
			t.Errorf("%s comes back as %s (%v)", c.FullName(), again.FullName(), err)
		}
		if again, err := strategy.Choose(c.String()); err != nil || again.String() != c.String() {
			t.Errorf("%s comes back as %s (%v)", c, again, err)
		}
	})
}

func TestAWholeNumberMustFit(t *testing.T) {
	if choice, err := strategy.Choose("asf:max-timeouts=99999999999999999999999"); err == nil {
		t.Errorf("chose %v", choice)
	}
}
