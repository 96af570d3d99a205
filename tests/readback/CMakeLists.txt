# libhepmc3 is C++. This program is the only part of the project that uses either.
enable_language(CXX)
find_library(HEPMC3_LIBRARY HepMC3 REQUIRED)
add_executable(hepmc3_readback hepmc3_readback.cpp)
target_link_libraries(hepmc3_readback PRIVATE ${HEPMC3_LIBRARY})
# Unoptimised and uninstrumented, its large headers compile in seconds.
set_property(TARGET hepmc3_readback PROPERTY COMPILE_OPTIONS -O0 -Wall -Wextra)
set_property(TARGET hepmc3_readback PROPERTY LINK_OPTIONS "")
