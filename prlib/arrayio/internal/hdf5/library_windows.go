package hdf5

import (
	"os/exec"
	"path/filepath"

	"golang.org/x/sys/windows"
)

// openLibrary searches PATH but not the working folder, where the data may lie.
func openLibrary(name string) (uintptr, error) {
	path, err := exec.LookPath(name)
	if err == nil {
		path, err = filepath.Abs(path)
	}
	if err != nil {
		return 0, err
	}
	handle, err := windows.LoadLibraryEx(path, 0, windows.LOAD_WITH_ALTERED_SEARCH_PATH)
	return uintptr(handle), err
}

func symbol(handle uintptr, name string) uintptr {
	address, _ := windows.GetProcAddress(windows.Handle(handle), name)
	return address
}
