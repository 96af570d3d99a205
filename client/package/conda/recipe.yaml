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
    - cmake -S . -B build-conda -G Ninja $CMAKE_ARGS -DCMAKE_INSTALL_PREFIX="$PREFIX"
      -DCMAKE_INSTALL_LIBDIR=lib -DRESPIN_TESTS=OFF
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
    - isa-l

tests:
  - files:
      source:
        - tests/data/tt.lhe.gz
    script:
      - test "$(respin --version)" = "respin $PKG_VERSION"
      - madspin --help
      - respin decay tests/data/tt.lhe.gz -o decayed.lhe --private --seed 1
        -d 't > w+ b, w+ > l+ vl' -d 't~ > w- b~, w- > l- vl~'
      - test "$(grep -c '</event>' decayed.lhe)" = 200

about:
  summary: Spin-correlated decays of heavy particles in Les Houches events
