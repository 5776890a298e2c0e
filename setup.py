"""Declares the optional compiled kernel; the metadata is in setup.cfg."""

from glob import glob

from setuptools import Extension, setup

kernel = Extension(
    "polycount.kernel._native",
    ["polycount/kernel/_native.pyx"],
    include_dirs=["polycount/kernel"],
    depends=sorted(glob("polycount/kernel/*.hpp")),
    language="c++",
    # GCC 12 wrongly warns of uninitialised values inside its own vector intrinsics.
    extra_compile_args=["-std=c++17", "-O3", "-g0", "-Wno-uninitialized"],
    optional=True,
)

setup(ext_modules=[kernel])
