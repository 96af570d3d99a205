# The oldest glibc and libuv that Respin supports. The package runs with any later ones.
c_compiler: [gcc]
c_compiler_version: ["12"]
c_stdlib: [sysroot]
c_stdlib_version: ["2.28"]
libuv: ["1.42"]
