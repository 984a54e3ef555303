package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"path"
	"time"
)

// gzipLevel packs the commands several times as fast as the default, into under 3% more.
const gzipLevel = 4

// tarGzip returns a .tar.gz archive with the files below the folder top.
func tarGzip(files tree, top string, date time.Time) ([]byte, error) {
	var out bytes.Buffer
	archive := tar.NewWriter(&out)
	for _, name := range files.names() {
		header := &tar.Header{Name: path.Join(top, name), Size: int64(len(files[name])), Mode: int64(modeOf(name)), ModTime: date}
		if err := archive.WriteHeader(header); err != nil {
			return nil, err
		}
		if _, err := archive.Write(files[name]); err != nil {
			return nil, err
		}
	}
	if err := archive.Close(); err != nil {
		return nil, err
	}
	return gzipped(out.Bytes())
}

// zipped returns a .zip archive with the files below the folder top.
func zipped(files tree, top string, date time.Time) ([]byte, error) {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for _, name := range files.names() {
		header := &zip.FileHeader{Name: path.Join(top, name), Method: zip.Deflate, Modified: date}
		header.SetMode(modeOf(name))
		member, err := archive.CreateHeader(header)
		if err != nil {
			return nil, err
		}
		if _, err := member.Write(files[name]); err != nil {
			return nil, err
		}
	}
	err := archive.Close()
	return out.Bytes(), err
}

func gzipped(content []byte) ([]byte, error) {
	var out bytes.Buffer
	w, err := gzip.NewWriterLevel(&out, gzipLevel)
	if err != nil {
		return nil, err
	}
	_, err = w.Write(content)
	err = errors.Join(err, w.Close())
	return out.Bytes(), err
}
