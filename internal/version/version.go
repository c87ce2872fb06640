// Package version names this build in reports and stored results.
package version

import (
	"runtime/debug"
	"strings"
)

// Release is the version of prlab.
const Release = "0.2.0"

// Build returns Release, followed by the commit if the build recorded one.
func Build() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Path == "example.com/prlab" {
		for _, s := range info.Settings {
			if s.Key == "vcs.revision" {
				return Release + "+" + s.Value[:min(12, len(s.Value))]
			}
		}
	}
	return Release
}

// IsThisRelease reports whether a build, as [Build] names it, is one of this release.
func IsThisRelease(build string) bool {
	release, _, _ := strings.Cut(build, "+")
	return release == Release
}
