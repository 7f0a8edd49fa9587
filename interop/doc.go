// Package interop holds only tests: they run stock NDN programs, unmodified,
// against ndnd-cached. docs/compatibility.md says what they need.
package interop
