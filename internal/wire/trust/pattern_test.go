package trust

import (
	"strings"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func TestPatternsMatchAndExpand(t *testing.T) {
	const none = "no match"
	for _, c := range []struct{ pattern, template, name, want string }{
		{"^<a><b>$", `\0`, "/a/b", "/a/b"},
		{"^<a><b>$", `\0`, "/a/bb", none},
		{"^<a>", `\0`, "/a/b", "/a/b"},
		{"^<b>", `\0`, "/a/b", none},
		{"<a>$", `\0`, "/a/b", none},
		{"<a|b>(<>)", `\1`, "/a/1/b/2", "/1"},
		{"<a|b>(<>)", `\1`, "/x/a/1/b/2", "/2"},
		{"^(<>*)<KEY><>{1,3}$", `\1`, "/a/KEY/b/KEY/1", "/a/KEY/b"},
		{"^(<>*)<KEY><>{1,3}$", `\1`, "/KEY/1", "/"},
		{"^(<>*)<KEY><>{1,3}$", `\1`, "/a/KEY/1/2/3/4", none},
		{"^([^<KEY><x>]*)(<>?)", `\2<and>\1`, "/a/b/x/c", "/x/and/a/b"},
		{"^[<a><b>]+<c>{,2}<d>{2,}$", `\0`, "/b/a/d/d", "/b/a/d/d"},
		{"^((<a>)<>)+$", `\1\2`, "/a/1/a/2", "/a/2/a"},
		{`^<(.*)\.(.*)>(<v=\d+>)$`, `\2\1\3`, "/ucla.edu/v=7", "/edu/ucla/v=7"},
		{"^<%C1.Router>$", `\0`, "/%C1.Router", "/%C1.Router"},
		{"^(<>*)*(<>*)*(<>*)*<end>$", `\1`, strings.Repeat("/a", 1300), none},
	} {
		got := none
		if name, ok := must(must(compilePattern(c.pattern)).expansion(c.template))(ndn.MustParseName(c.name)); ok {
			got = name.String()
		}
		if got != c.want {
			t.Errorf("%s on %.40s expands %s to %s, want %s", c.pattern, c.name, c.template, got, c.want)
		}
	}
	for _, bad := range []string{"a", "<a", "(<a>", "<a>)", "[<a>", "[]", "<a>**", "<a>{3,1}", "<a>|<b>", "<(?!a)>", "<a)|(b>", "*"} {
		if _, err := compilePattern(bad); err == nil {
			t.Errorf("%s was compiled", bad)
		}
	}
}

func FuzzPattern(f *testing.F) {
	f.Add(`^([^<KEY>]*)<(K)EY><>{1,3}$`, `<a>\1\2`, "/a/KEY/b")
	f.Fuzz(func(t *testing.T, text, template, uri string) {
		p, err := compilePattern(text)
		if err != nil {
			return
		}
		name, _ := ndn.ParseName(uri)
		if expand, err := p.expansion(template); err == nil {
			if _, ok := expand(name); ok != p.matches(name) {
				t.Error("expanding and matching disagree")
			}
		}
	})
}
