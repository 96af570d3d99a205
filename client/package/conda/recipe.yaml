# Builds the checkout that holds it: see docs/install.md.
package:
  name: respin
  version: 1.1.0

source:
  path: ../../..

build:
  number: 0
  skip: not linux
  script:
    # The shared GSL loads OpenBLAS, which starts a thread for each core and fails under ulimit -v.
    - cmake -S . -B build-conda -G Ninja $CMAKE_ARGS -DCMAKE_INSTALL_PREFIX="$PREFIX"
      -DCMAKE_INSTALL_LIBDIR=lib -DRESPIN_TESTS=OFF
      -Dpkgcfg_lib_gsl_gsl="$PREFIX/lib/libgsl.a" -Dpkgcfg_lib_gsl_cblas="$PREFIX/lib/libgslcblas.a"
      -Dpkgcfg_lib_gsl_gslcblas="$PREFIX/lib/libgslcblas.a"
    - cmake --build build-conda --parallel "$CPU_COUNT"
    - cmake --install build-conda --strip

requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ stdlib('c') }}
    - cmake >=3.22
    - ninja
    - pkg-config
  host:
    - gsl
    - isa-l
    - jansson
    - libsodium
    - libuv
    - zlib
  run:
    - libuv >=1.42,<2  # its package of 1.42 exports no such requirement
  ignore_run_exports:
    from_package:
      - gsl

tests:
  - files:
      source:
        - tests/data/tt.lhe.gz
    script:
      - test "$(respin --version)" = "respin $PKG_VERSION"
      - madspin --help >/dev/null
      - ldd "$PREFIX/bin/respind" | grep -F "$PREFIX" | grep libuv
      - respin decay tests/data/tt.lhe.gz -o decayed.lhe --private --seed 1
        -d 't > w+ b, w+ > l+ vl' -d 't~ > w- b~, w- > l- vl~'
      - test "$(grep -c '</event>' decayed.lhe)" = 200

about:
  summary: Spin-correlated decays of heavy particles in Les Houches events
