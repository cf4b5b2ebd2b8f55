# The extension karasinski._core: the glue, then the kernels once for each instruction set.

option(KARASINSKI_WERROR "Treat compiler warnings as errors" OFF)
set(KARASINSKI_GLUE_OPTIONS -O2 CACHE STRING "Compiler options for all but the kernels")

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

add_library(settings INTERFACE)
target_link_libraries(settings INTERFACE karasinski::karasinski)
# Without contraction, a result does not depend on where the compiler inlined its code.
target_compile_options(settings INTERFACE -ffp-contract=off -fno-math-errno -fno-lto
    -Wall -Wextra -Wpedantic $<$<BOOL:${KARASINSKI_WERROR}>:-Werror>)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

file(GLOB glue CONFIGURE_DEPENDS *.cpp)
pybind11_add_module(_core MODULE NO_EXTRAS ${glue})
# One unit, because pybind11 takes longer to compile than all that uses it.
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_link_libraries(_core PRIVATE settings)
target_compile_options(_core PRIVATE ${KARASINSKI_GLUE_OPTIONS})

# The linker keeps the first copy of an inline function. Code that any processor runs must therefore
# come first, then AVX2 and then AVX-512, and without LTO. CMake may put a target's extra objects
# before its own, but it puts libraries after them all, so those two paths are static libraries.
file(GLOB kernels CONFIGURE_DEPENDS kernels/*.cpp)
set(avx2_flags -mavx2 -mfma)
set(avx512_flags -mavx512f -mavx512dq -mavx512cd -mavx512bw -mavx512vl -mfma)
foreach(path IN LISTS possible_paths)
    if(path IN_LIST wanted_paths)
        if(DEFINED ${path}_flags)
            add_library(path_${path} STATIC ${kernels})
        else()
            add_library(path_${path} OBJECT ${kernels})
        endif()
        target_link_libraries(path_${path} PRIVATE settings)
        target_compile_options(path_${path} PRIVATE -O3 ${${path}_flags})
        target_compile_definitions(path_${path} PRIVATE KARASINSKI_THIS_PATH=${path})
        target_link_libraries(_core PRIVATE path_${path})
        string(TOUPPER KARASINSKI_PATH_${path} definition)
        target_compile_definitions(_core PRIVATE ${definition})
    endif()
endforeach()

install(TARGETS _core LIBRARY DESTINATION .)
