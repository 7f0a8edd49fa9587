package trust

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A pattern is an NDN regular expression, such as ^(<>*)<KEY><>{1,3}$.
//
// It is matched in time linear in the name, by way of an ordinary expression:
// each component becomes a row of digits, which say what sets it belongs to.
type pattern struct {
	sets []componentSet
	rows *regexp.Regexp
	// refs are what \1 and the following stand for.
	refs []reference
}

// A componentSet is <a>, [<a><b>] or [^<a><b>].
type componentSet struct {
	members []*regexp.Regexp
	negated bool
}

func (s componentSet) has(uri string) bool {
	return slices.ContainsFunc(s.members, func(m *regexp.Regexp) bool { return m.MatchString(uri) }) != s.negated
}

// A reference is a group of the rows or, if it has a member, a group inside that one component.
type reference struct {
	group  int
	member *regexp.Regexp
	inner  int
}

var repetition = regexp.MustCompile(`^([*+?]|\{\d+,?\d*\}|\{,\d+\})`)

func compilePattern(text string) (*pattern, error) {
	body, fromStart := strings.CutPrefix(text, "^")
	body, toEnd := strings.CutSuffix(body, "$")
	p := &pattern{}
	rows, err := p.translate(body)
	if err != nil {
		return nil, err
	}
	// The width of a row is known only now.
	width := len(p.sets) + 1
	for i := range p.sets {
		rows = strings.Replace(rows, "@", strings.Repeat(".", i)+"1"+strings.Repeat(".", width-i-1), 1)
	}
	anything := "(?:" + strings.Repeat(".", width) + ")*"
	if !fromStart {
		rows = "(?:|" + anything + ")" + rows
	}
	if !toEnd {
		rows += anything
	}
	if p.rows, err = regexp.Compile("^" + rows + "$"); err != nil {
		return nil, errors.New("a repetition is out of range")
	}
	return p, nil
}

// translate returns the expression over rows, with @ in the place of each set.
func (p *pattern) translate(rest string) (rows string, err error) {
	for groups, depth := 0, 0; rest != "" || depth > 0; {
		switch {
		case rest == "":
			return "", errors.New("a ( is not closed")
		case rest[0] == '(':
			groups, depth, rows, rest = groups+1, depth+1, rows+"(", rest[1:]
			p.refs = append(p.refs, reference{group: groups})
			continue
		case rest[0] == ')' && depth > 0:
			depth, rows, rest = depth-1, rows+")", rest[1:]
		default:
			groups, rows = groups+1, rows+"(@)"
			if rest, err = p.addSet(rest, groups); err != nil {
				return "", err
			}
		}
		count := repetition.FindString(rest)
		rows, rest = rows+strings.Replace(count, "{,", "{0,", 1), rest[len(count):]
	}
	return rows, nil
}

func (p *pattern) addSet(text string, group int) (rest string, err error) {
	var set componentSet
	rest, bracketed := strings.CutPrefix(text, "[")
	if bracketed {
		rest, set.negated = strings.CutPrefix(rest, "^")
	}
	for closed := false; !closed; {
		var inside string
		if inside, rest, err = cutComponent(rest); err != nil {
			return "", err
		}
		member, err := compileMember(inside)
		if err != nil {
			return "", err
		}
		for inner := range member.NumSubexp() {
			p.refs = append(p.refs, reference{group, member, inner + 1})
		}
		if set.members, closed = append(set.members, member), true; bracketed {
			rest, closed = strings.CutPrefix(rest, "]")
		}
	}
	p.sets = append(p.sets, set)
	return rest, nil
}

// compileMember compiles what stands between < and >, which must match the whole URI of a component.
func compileMember(text string) (*regexp.Regexp, error) {
	if _, err := regexp.Compile(text); err != nil || text == "" {
		return regexp.MustCompile(""), err
	}
	return regexp.Compile("^(?:" + text + ")$")
}

func cutComponent(text string) (inside, rest string, err error) {
	if !strings.HasPrefix(text, "<") {
		return "", "", fmt.Errorf("want a <component> at %q", text)
	}
	inside, rest, closed := strings.Cut(text[1:], ">")
	if !closed || strings.Contains(inside, "<") {
		return "", "", errors.New("a < is not closed")
	}
	return inside, rest, nil
}

// match returns the bounds of each group, counted in components, or nil.
func (p *pattern) match(name ndn.Name) []int {
	var rows []byte
	for _, c := range name.Components() {
		uri := c.String()
		for _, set := range p.sets {
			if rows = append(rows, '0'); set.has(uri) {
				rows[len(rows)-1] = '1'
			}
		}
		rows = append(rows, '/')
	}
	bounds := p.rows.FindSubmatchIndex(rows)
	for i := range bounds {
		bounds[i] = max(bounds[i], 0) / (len(p.sets) + 1)
	}
	return bounds
}

func (p *pattern) matches(name ndn.Name) bool { return p.match(name) != nil }

// An expansion makes a name of the parts of another. It reports false if that does not match.
type expansion func(ndn.Name) (ndn.Name, bool)

var expansionItem = regexp.MustCompile(`\\\d+|<[^<>]*>`)

// expansion compiles a template such as <ndn>\1.
func (p *pattern) expansion(template string) (expansion, error) {
	items := expansionItem.FindAllString(template, -1)
	if template == "" || strings.Join(items, "") != template {
		return nil, fmt.Errorf(`%q is not a series of \N and <component>`, template)
	}
	refs := append([]reference{{}}, p.refs...) // \0 is the whole name
	for _, item := range items {
		if n, err := strconv.Atoi(item[1:]); item[0] == '\\' && (err != nil || n >= len(refs)) {
			return nil, fmt.Errorf("the expression has no group %s", item)
		}
	}
	return func(name ndn.Name) (expanded ndn.Name, ok bool) {
		bounds := p.match(name)
		if bounds == nil {
			return nil, false
		}
		for _, item := range items {
			if n, _ := strconv.Atoi(item[1:]); item[0] == '\\' {
				expanded = append(expanded, refs[n].of(name, bounds)...)
			} else {
				expanded = expanded.Append(ndn.Generic.Text(item[1 : len(item)-1]))
			}
		}
		return expanded, true
	}, nil
}

func (r reference) of(name ndn.Name, bounds []int) ndn.Name {
	part := name.Prefix(bounds[2*r.group+1])[len(name.Prefix(bounds[2*r.group])):]
	if r.member == nil || len(part) == 0 {
		return part
	}
	if inner := r.member.FindStringSubmatch(part.At(0).String()); inner != nil {
		return ndn.Name{}.Append(ndn.Generic.Text(inner[r.inner]))
	}
	return nil
}
