// Package data embeds the test pictures, which README.md credits.
// Load them with simulate.Image.
package data

import "embed"

// Images holds the files of the folder images.
//
//go:embed images
var Images embed.FS
