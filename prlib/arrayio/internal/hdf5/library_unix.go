//go:build !windows

package hdf5

import "github.com/ebitengine/purego"

// openLibrary makes the symbols global, which filter plugins rely on.
func openLibrary(name string) (uintptr, error) {
	return purego.Dlopen(name, purego.RTLD_NOW|purego.RTLD_GLOBAL)
}

func symbol(handle uintptr, name string) uintptr {
	address, _ := purego.Dlsym(handle, name)
	return address
}
