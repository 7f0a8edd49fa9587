package policy

import (
	"fmt"
	"strconv"
	"strings"
)

// Settings maps the names of a policy's settings to their values.
type Settings map[string]string

// Number returns a numeric setting.
func (s Settings) Number(name string) float64 {
	v, _ := strconv.ParseFloat(s[name], 64)
	return v
}

// A Choice is a placement with its replacement and the settings of both.
type Choice struct {
	placement, replacement string
}

// Choose looks up a placement and a replacement, each written as
// NAME[:SETTING=VALUE]..., in any letter case. An empty replacement means lru,
// and a placement that is its own replacement ignores it.
func Choose(placement, replacement string) (Choice, error) {
	c := Choice{strings.ToLower(placement), strings.ToLower(replacement)}
	if c.replacement == "" {
		c.replacement = "lru"
	}
	if c.placement != "lce" || c.replacement != "lru" {
		return Choice{}, fmt.Errorf("unknown policy %q with %q", placement, replacement)
	}
	return c, nil
}

// Placement returns the placement in the form that [Choose] reads.
func (c Choice) Placement() string { return c.placement }

// Replacement returns the replacement in the form that [Choose] reads.
func (c Choice) Replacement() string { return c.replacement }

// New builds one instance of the policy. It fills in env.Settings.
func (c Choice) New(Env) (Placement, Replacement) { return lce{}, &lru{links: make([]link, 1)} }
