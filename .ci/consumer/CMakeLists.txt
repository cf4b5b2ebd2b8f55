# Uses the library as another project would: through add_subdirectory if VENDORED, else through
# find_package. Each example is a test.
cmake_minimum_required(VERSION 3.21...4.1)
project(consumer LANGUAGES CXX)
enable_testing()
add_compile_options(-Wall -Wextra -Wpedantic -Werror)

cmake_path(SET root NORMALIZE "${PROJECT_SOURCE_DIR}/../..")
if(VENDORED)
    add_subdirectory("${root}" karasinski)
else()
    find_package(karasinski REQUIRED)
endif()
link_libraries(karasinski::karasinski)

# Two objects that include every header do not link if a definition lacks `inline`.
file(GLOB_RECURSE headers RELATIVE "${root}/cpp/include" "${root}/cpp/include/*.hpp")
list(TRANSFORM headers REPLACE "(.+)" "#include <\\1>\n")
file(WRITE "${PROJECT_BINARY_DIR}/first.cpp" ${headers})
file(WRITE "${PROJECT_BINARY_DIR}/second.cpp" ${headers}
    "#ifndef ${EXPECTED_DEFINITION}\n#error the wrong choice of xsimd\n#endif\nint main() {}\n")
add_executable(headers "${PROJECT_BINARY_DIR}/first.cpp" "${PROJECT_BINARY_DIR}/second.cpp")
add_test(NAME headers COMMAND headers)

file(GLOB examples "${root}/cpp/examples/*.cpp")
foreach(source IN LISTS examples MORE_EXAMPLES)
    cmake_path(GET source STEM name)
    add_executable(${name} "${source}")
    add_test(NAME ${name} COMMAND ${name})
endforeach()
