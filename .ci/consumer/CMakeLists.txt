# Uses the library as another project would: through add_subdirectory if VENDORED, else through
# find_package. The examples run in tests/cpp, which compiles the kernels once for all of them.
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
    "#ifndef ${EXPECTED_DEFINITION}\n#error the wrong choice of xsimd\n#endif\n"
    "int main() {\n"
    "    const auto model = karasinski::Model::fit(karasinski::Curve::flat(0.04), 0.05, 0.25);\n"
    "    return std::abs(model.discount(5) - std::exp(-0.2)) < 1e-12 ? 0 : 1;\n"
    "}\n")
add_executable(headers "${PROJECT_BINARY_DIR}/first.cpp" "${PROJECT_BINARY_DIR}/second.cpp")
add_test(NAME headers COMMAND headers)
