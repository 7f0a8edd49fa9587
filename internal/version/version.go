// Package version says which build is running.
package version

import "runtime/debug"

// stamp is set by the linker in a packaged build.
var stamp string

// String returns the release, or "devel" for a build that has none.
func String() string {
	if stamp != "" {
		return stamp
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
