package arrayio

import (
	"fmt"

	"example.com/prlab/prlib"
)

// openFrames presents the same array of each file as one stack, described by the first file.
// A single frame keeps its own shape.
func openFrames(spec string, paths []string, name string) (*File, error) {
	first, err := openFile(paths[0], name)
	if err != nil || len(paths) == 1 {
		return first, err
	}
	defer first.Close()
	frame, err := first.Default()
	if err != nil {
		return nil, err
	}
	stack := frame
	stack.Shape = append(prlib.Shape{len(paths)}, frame.Shape...)
	f := &File{Format: first.Format + " frames", path: spec}
	return f, f.add(item{Entry: stack, load: func(d *Dataset) error { return loadFrames(d, paths, name) }})
}

func loadFrames(stack *Dataset, paths []string, name string) error {
	entry := stack.Entry
	for i, path := range paths {
		frame, err := readFrame(path, name)
		if err != nil {
			return err
		}
		if !frame.Shape.Equal(entry.Shape[1:]) || frame.Type != entry.Type {
			return fmt.Errorf("%s is %v %s, but %s is %v %s: name frames of one shape and type by a pattern",
				path, frame.Shape, frame.Type, paths[0], entry.Shape[1:], entry.Type)
		}
		if i == 0 {
			*stack = *frame
			stack.Entry, stack.Valid, stack.channelAxis = entry, prlib.Mask{}, frame.channelAxis+1
			stack.raw = make([]byte, 0, len(paths)*len(frame.raw))
		}
		stack.raw = append(stack.raw, frame.raw...)
		if frame.Valid.Data != nil {
			if stack.Valid.Data == nil {
				stack.Valid = allValid(entry.Shape)
			}
			copy(stack.Valid.Plane(i).Data, frame.Valid.Data)
		}
	}
	return nil
}

func readFrame(path, name string) (*Dataset, error) {
	f, err := openFile(path, name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return f.Read("")
}
