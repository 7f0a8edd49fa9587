package report

import (
	"bytes"
	"unicode"
)

// validXML replaces the characters that XML forbids even when they are escaped.
// Names come from users' files, and one such character makes an SVG unreadable.
func validXML(document []byte) []byte {
	return bytes.Map(func(r rune) rune {
		if r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xfffe || r == 0xffff {
			return unicode.ReplacementChar
		}
		return r
	}, document)
}
