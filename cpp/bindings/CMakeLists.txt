# The extension karasinski._core: the glue, then one object for each instruction set.

option(KARASINSKI_WERROR "Treat compiler warnings as errors" OFF)

execute_process(COMMAND "${Python_EXECUTABLE}" -m pybind11 --cmakedir
    OUTPUT_VARIABLE pybind11_hint OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(pybind11 CONFIG REQUIRED HINTS "${pybind11_hint}")

set(processor "${CMAKE_SYSTEM_PROCESSOR}")
if(APPLE AND CMAKE_OSX_ARCHITECTURES)
    set(processor "${CMAKE_OSX_ARCHITECTURES}")
endif()
set(possible_paths scalar)
if(KARASINSKI_USE_XSIMD)
    list(APPEND possible_paths baseline)
    if(processor MATCHES "^(x86_64|AMD64|amd64)$")
        list(APPEND possible_paths avx2 avx512)
    endif()
endif()
set(KARASINSKI_PATHS "${possible_paths}" CACHE STRING "The instruction sets to build")
string(REPLACE "," ";" wanted_paths "${KARASINSKI_PATHS}")
foreach(path IN LISTS wanted_paths)
    if(NOT path IN_LIST possible_paths)
        message(FATAL_ERROR "KARASINSKI_PATHS: ${path} is not one of ${possible_paths}")
    endif()
endforeach()

file(GLOB sources CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" *.cpp)
set(path_sources ${sources})
list(FILTER sources EXCLUDE REGEX "^path_")
set_source_files_properties(${sources} PROPERTIES COMPILE_OPTIONS -O2)

# The linker keeps the first copy of an inline function. The paths therefore come last, lowest
# instruction set first, and without LTO: else AVX-512 could leak into code that any CPU runs.
set(avx2_flags -mavx2 -mfma)
set(avx512_flags -mavx512f -mavx512dq -mavx512cd -mavx512bw -mavx512vl -mfma)
set(built_paths "")
foreach(path IN LISTS possible_paths)
    if(path IN_LIST wanted_paths AND "path_${path}.cpp" IN_LIST path_sources)
        list(APPEND sources path_${path}.cpp)
        set_property(SOURCE path_${path}.cpp PROPERTY COMPILE_OPTIONS -O3 ${${path}_flags})
        string(TOUPPER KARASINSKI_PATH_${path} definition)
        list(APPEND built_paths ${definition})
    endif()
endforeach()
set_property(SOURCE dispatch.cpp PROPERTY COMPILE_DEFINITIONS ${built_paths})

pybind11_add_module(_core MODULE NO_EXTRAS ${sources})
target_link_libraries(_core PRIVATE karasinski::karasinski)
set_target_properties(_core PROPERTIES
    CXX_EXTENSIONS OFF
    CXX_SCAN_FOR_MODULES OFF
    CXX_VISIBILITY_PRESET hidden
    VISIBILITY_INLINES_HIDDEN ON
    INTERPROCEDURAL_OPTIMIZATION OFF)
# Without contraction, a result does not depend on where the compiler inlined its code.
target_compile_options(_core PRIVATE -ffp-contract=off -fno-math-errno -fno-lto
    -Wall -Wextra -Wpedantic $<$<BOOL:${KARASINSKI_WERROR}>:-Werror>)

install(TARGETS _core LIBRARY DESTINATION .)
