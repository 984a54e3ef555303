// Package native calls functions in a vendor's shared library, without cgo. Only plugins may
// import it, since it makes a program depend on the system's C library.
package native

import (
	"fmt"
	"os"
	"runtime"
	"unsafe"

	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
)

// A Library stays loaded until the process ends.
type Library struct {
	path, variable string
	handle         uintptr
}

// Load opens the library that an environment variable names. The example is a value for it.
func Load(variable, example string) (*Library, error) {
	path := os.Getenv(variable)
	if path == "" {
		return nil, plugin.Errorf(plugin.ErrInvalid, "%s is not set", variable).
			Hintf("set it to the path of the device's library, such as %s", example)
	}
	handle, err := open(path)
	if err != nil {
		return nil, plugin.Errorf(plugin.ErrInvalid, "cannot load the library that %s names: %w", variable, err).
			Hintf("set it to the full path of a library for %s/%s, and install the libraries that it needs", runtime.GOOS, runtime.GOARCH)
	}
	// With no processor idle, Go's scheduler takes one from every call that lasts 20 µs, and wakes a thread for it.
	runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + 2)
	return &Library{path, variable, handle}, nil
}

// Find returns the function with a name.
func (l *Library) Find(name string) (Function, error) {
	address, err := lookUp(l.handle, name)
	if err != nil || address == 0 {
		return 0, plugin.Errorf(plugin.ErrInvalid, "the library %s has no function %s", l.path, name).
			Hintf("check that %s names a library for this kind of store", l.variable)
	}
	return Function(address), nil
}

// A Function is the address of a C function whose arguments and result are integers or pointers.
type Function uintptr

// Call runs the function. An argument is nil, an int, uint, uint32 or uintptr, a slice of
// octets (NULL if it is nil), or a pointer to a uint, uint32, uintptr or unsafe.Pointer.
func (f Function) Call(args ...any) uintptr {
	var pins runtime.Pinner
	defer pins.Unpin()
	words := make([]uintptr, len(args))
	for i, arg := range args {
		switch arg := arg.(type) {
		case nil:
		case int:
			words[i] = uintptr(arg)
		case uint:
			words[i] = uintptr(arg)
		case uint32:
			words[i] = uintptr(arg)
		case uintptr:
			words[i] = arg
		case []byte:
			words[i] = Pin(&pins, unsafe.SliceData(arg))
		case *uint:
			words[i] = Pin(&pins, arg)
		case *uint32:
			words[i] = Pin(&pins, arg)
		case *uintptr:
			words[i] = Pin(&pins, arg)
		case *unsafe.Pointer:
			words[i] = Pin(&pins, arg)
		default:
			panic(fmt.Sprintf("C cannot take a %T", arg))
		}
	}
	return call(uintptr(f), words)
}

// Pin returns an address that C may use until the pins are released.
func Pin[T any](pins *runtime.Pinner, pointer *T) uintptr {
	if pointer != nil {
		pins.Pin(pointer)
	}
	return uintptr(unsafe.Pointer(pointer))
}
