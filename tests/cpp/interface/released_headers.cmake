# Checks that each released header gives its names when it is the only one included.
#
# Compiling each alone would take minutes. So one unit includes them all, which shows that they
# compile, and this script looks for each declaration in what the preprocessor makes of one header.
#
#     cmake -DCOMPILER=c++ -DINCLUDE_DIR=cpp/include -P released_headers.cmake
cmake_minimum_required(VERSION 3.21)

file(STRINGS "${CMAKE_CURRENT_LIST_DIR}/released_headers.txt" lines REGEX "^[a-z]")
foreach(line IN LISTS lines)
    string(REPLACE " " ";" names "${line}")
    list(POP_FRONT names header)
    execute_process(
        COMMAND "${COMPILER}" -std=c++20 -E -P -w -DKARASINSKI_NO_XSIMD "-I${INCLUDE_DIR}"
            -x c++ "${INCLUDE_DIR}/karasinski/${header}"
        OUTPUT_VARIABLE text COMMAND_ERROR_IS_FATAL ANY)
    foreach(name IN LISTS names)
        if(name MATCHES "^[A-Z]")
            set(declaration "\n(struct|class|enum class|using) ${name} [{:=]")
        else()
            set(declaration "\n[A-Za-z[][^\n(]* ${name}\\(")
        endif()
        if(NOT text MATCHES "${declaration}")
            message(SEND_ERROR "<karasinski/${header}> no longer declares ${name}")
        endif()
    endforeach()
endforeach()
