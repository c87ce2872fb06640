package hdf5

import (
	"fmt"
	"math"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"unsafe"

	"github.com/ebitengine/purego"
)

const (
	maxNodes = 1 << 20
	maxDepth = 64
	maxRank  = 32

	groupObject   = 2 // H5I_GROUP
	datasetObject = 5 // H5I_DATASET
)

var attributeNames = []string{"units", "signal", "default", "MATLAB_class", "MATLAB_empty", "MATLAB_sparse"}

type link struct {
	name string
	hard bool
}

// lister walks a file, following links of every kind.
type lister struct {
	*worker
	onLink uintptr // callback that appends to links
	links  []link
	count  int
}

func (w *worker) list(file string) error {
	if w.path, w.file = file, w.H5Fopen(file, 0, 0); w.file < 0 {
		return w.failure()
	}
	l := &lister{worker: w}
	l.onLink = purego.NewCallback(func(_ uintptr, name *byte, kind *int32, _ uintptr) uintptr {
		l.links = append(l.links, link{goString(name), *kind == 0})
		return 0
	})
	return l.visit(w.file, link{"/", true}, Node{}, nil)
}

func (l *lister) visit(parent id, via link, n Node, ancestors []string) error {
	if l.count++; l.count > maxNodes || len(ancestors) > maxDepth {
		return fmt.Errorf("the file has more than %d objects or %d levels of groups: save the array you need by itself", maxNodes, maxDepth)
	}
	object := l.H5Oopen(parent, via.name, 0)
	switch {
	case object < 0 && via.hard:
		return l.failure()
	case object < 0:
		n.Problem = "it links to a dataset or file that is missing: keep linked files in one folder"
		return l.replies.Encode(reply{Node: &n})
	}
	defer l.release(object)
	n.ID, n.Attributes = l.identify(object), l.attributes(object)
	switch l.H5Iget_type(object) {
	case datasetObject:
		l.describe(object, &n)
		return l.replies.Encode(reply{Node: &n})
	case groupObject:
		if !slices.Contains(ancestors, n.ID) {
			return l.visitGroup(object, n, append(ancestors, n.ID))
		}
	}
	return nil
}

func (l *lister) visitGroup(group id, n Node, ancestors []string) error {
	n.Group = true
	if err := l.replies.Encode(reply{Node: &n}); err != nil {
		return err
	}
	l.links = nil
	if l.H5Literate(group, 0, 0, nil, l.onLink, 0) < 0 {
		return l.failure()
	}
	for _, member := range l.links {
		child := Node{Name: path.Join(n.Name, member.name), Linked: n.Linked || !member.hard}
		if err := l.visit(group, member, child, ancestors); err != nil {
			return err
		}
	}
	return nil
}

// identify returns the file number and address with which every version of H5O_info_t begins.
func (l *library) identify(object id) string {
	var info [64]uint64
	l.H5Oget_info(object, &info, 1)
	return fmt.Sprint(info[:2])
}

func (l *library) attributes(object id) map[string]string {
	found := map[string]string{}
	for _, name := range attributeNames {
		if l.H5Aexists(object, name) > 0 {
			attribute := l.H5Aopen(object, name, 0)
			found[name] = strings.TrimSpace(l.text(attribute))
			l.release(attribute)
		}
	}
	return found
}

// text returns the value of an attribute that holds one string.
func (l *library) text(attribute id) string {
	datatype, space := l.H5Aget_type(attribute), l.H5Aget_space(attribute)
	defer l.release(datatype, space)
	if l.H5Tget_class(datatype) != classString || l.H5Sget_simple_extent_npoints(space) != 1 || l.H5Tget_size(datatype) > 1<<12 {
		return ""
	}
	first := &make([]byte, l.H5Tget_size(datatype)+1)[0]
	if l.H5Tis_variable_str(datatype) > 0 {
		l.H5Aread(attribute, datatype, unsafe.Pointer(&first))
	} else {
		l.H5Aread(attribute, datatype, unsafe.Pointer(first))
	}
	return goString(first)
}

func (l *library) describe(dataset id, n *Node) {
	datatype, space, properties := l.H5Dget_type(dataset), l.H5Dget_space(dataset), l.H5Dget_create_plist(dataset)
	number := l.numberType(datatype)
	defer l.release(datatype, space, properties, number.memory)
	n.Kind, n.Size = number.kind, number.size
	dims := make([]uint64, maxRank)
	for _, length := range dims[:max(l.H5Sget_simple_extent_dims(space, dims, nil), 0)] {
		n.Shape = append(n.Shape, int(min(length, math.MaxInt)))
	}
	points := l.H5Sget_simple_extent_npoints(space)
	if len(n.Shape) == 0 && points != 1 {
		n.Shape = []int{0}
	}
	if l.H5Pget_chunk(properties, maxRank, dims) > 0 {
		n.ChunkRows = int(min(dims[0], math.MaxInt32))
	}
	if points > 0 && points <= 1<<16 && l.H5Tequal(datatype, l.constant("H5T_STD_REF_OBJ")) > 0 {
		n.References = l.references(dataset, datatype, int(points))
	}
}

func (l *library) references(dataset, datatype id, count int) []string {
	addresses := make([]uint64, count)
	if l.H5Dread(dataset, datatype, 0, 0, 0, unsafe.Pointer(&addresses[0])) < 0 {
		return nil
	}
	ids := make([]string, count)
	for i := range addresses {
		object := l.H5Rdereference2(dataset, 0, 0, &addresses[i])
		ids[i] = l.identify(object)
		l.release(object)
	}
	return ids
}

// checkSources looks for the files behind a virtual dataset, since libhdf5 fills in zeros for a missing one.
func (w *worker) checkSources(dataset id) error {
	properties := w.H5Dget_create_plist(dataset)
	defer w.release(properties)
	var count uintptr
	if w.H5Pget_virtual_count(properties, &count) < 0 || os.Getenv("HDF5_VDS_PREFIX") != "" {
		return nil
	}
	exists := func(path string) bool {
		_, err := os.Stat(path)
		return err == nil
	}
	folder, buffer := filepath.Dir(w.path), make([]byte, 1<<12)
	for i := range count {
		w.H5Pget_virtual_filename(properties, i, buffer, uintptr(len(buffer)-1))
		name := goString(&buffer[0])
		places := []string{name, filepath.Join(folder, name), filepath.Join(folder, filepath.Base(name))}
		if !strings.Contains(name, "%") && !slices.ContainsFunc(places, exists) {
			return fmt.Errorf("its values lie in %q, which is missing: keep linked files in one folder", name)
		}
	}
	return nil
}
