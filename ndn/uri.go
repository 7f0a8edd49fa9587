package ndn

import (
	"encoding/hex"
	"fmt"
	"net/url"
	"strconv"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
)

// label returns what stands before "=" in the URI of a well-known component type.
func (t ComponentType) label() string {
	switch t {
	case ImplicitDigest:
		return "sha256digest"
	case ParametersDigest:
		return "params-sha256"
	case Segment:
		return "seg"
	case ByteOffset:
		return "off"
	case Version:
		return "v"
	case Timestamp:
		return "t"
	case SequenceNumber:
		return "seq"
	default:
		return ""
	}
}

// ParseName reads a name in NDN URI form, such as /video/v=3/seg=0.
func ParseName(uri string) (Name, error) {
	name := Name{}
	for part := range strings.SplitSeq(strings.TrimPrefix(uri, "ndn:"), "/") {
		if part == "" {
			continue
		}
		c, err := parseComponent(part)
		if err != nil {
			return nil, fmt.Errorf("name %q: component %q: %w", uri, part, err)
		}
		name = name.Append(c)
	}
	if err := name.Validate(); err != nil {
		return nil, fmt.Errorf("name %q: %w", uri, err)
	}
	return name, nil
}

// MustParseName is [ParseName] for names written in the program. It panics on an error.
func MustParseName(uri string) Name {
	name, err := ParseName(uri)
	if err != nil {
		panic(err)
	}
	return name
}

func parseComponent(s string) (Component, error) {
	label, text, typed := strings.Cut(s, "=")
	if !typed {
		return unescape(Generic, s)
	}
	for _, t := range []ComponentType{ImplicitDigest, ParametersDigest} {
		if label == t.label() {
			value, err := hex.DecodeString(text)
			return Component{t, value}, err
		}
	}
	for _, t := range []ComponentType{Segment, ByteOffset, Version, Timestamp, SequenceNumber} {
		if label == t.label() {
			v, err := strconv.ParseUint(text, 10, 64)
			return t.Number(v), err
		}
	}
	t, err := strconv.ParseUint(label, 10, 16)
	if err != nil || t == 0 {
		return Component{}, fmt.Errorf("%q is not a component type; write a literal = as %%3D", label)
	}
	return unescape(ComponentType(t), text)
}

func unescape(t ComponentType, s string) (Component, error) {
	if strings.Trim(s, ".") == "" {
		return t.Text(strings.TrimPrefix(s, "...")), nil
	}
	s, err := url.PathUnescape(s)
	return t.Text(s), err
}

// String returns the name in NDN URI form, which holds only printable ASCII.
func (n Name) String() string {
	var uri strings.Builder
	for _, c := range n.Components() {
		uri.WriteString("/" + c.String())
	}
	if uri.Len() == 0 {
		return "/"
	}
	return uri.String()
}

// String returns the component in NDN URI form.
func (c Component) String() string {
	label := c.Type.label()
	v, isNumber := c.Number()
	switch {
	case c.Type == Generic:
		return escape(c.Value)
	case c.Type == ImplicitDigest || c.Type == ParametersDigest:
		return label + "=" + hex.EncodeToString(c.Value)
	case label != "" && isNumber && tlv.NumberSize(v) == len(c.Value):
		return label + "=" + strconv.FormatUint(v, 10)
	}
	return strconv.Itoa(int(c.Type)) + "=" + escape(c.Value)
}

func escape(value []byte) string {
	if strings.Trim(string(value), ".") == "" {
		return "..." + string(value)
	}
	return strings.ReplaceAll(url.QueryEscape(string(value)), "+", "%20")
}

// MarshalText implements [encoding.TextMarshaler] with the URI form.
func (n Name) MarshalText() ([]byte, error) { return []byte(n.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler] with the URI form.
func (n *Name) UnmarshalText(text []byte) (err error) {
	*n, err = ParseName(string(text))
	return err
}
