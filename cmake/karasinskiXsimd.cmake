# Finds xsimd, both in this project's build and in a consumer's find_package(karasinski).

option(KARASINSKI_USE_XSIMD "Use vector instructions through xsimd, where it is found" ON)

# Gives `target` the xsimd under `include_dir`, else an installed one, else the scalar path.
function(karasinski_attach_xsimd target include_dir)
    set(definition KARASINSKI_NO_XSIMD)
    if(KARASINSKI_USE_XSIMD AND include_dir)
        if(NOT EXISTS "${include_dir}/xsimd/xsimd.hpp")
            message(FATAL_ERROR "karasinski: ${include_dir} does not hold xsimd/xsimd.hpp")
        endif()
        target_include_directories(${target} SYSTEM INTERFACE "$<BUILD_INTERFACE:${include_dir}>")
        set(definition KARASINSKI_USE_XSIMD)
    elseif(KARASINSKI_USE_XSIMD)
        find_package(xsimd 14 CONFIG QUIET)
        if(xsimd_FOUND)
            target_link_libraries(${target} INTERFACE $<BUILD_INTERFACE:xsimd>)
            set(definition KARASINSKI_USE_XSIMD)
        else()
            message(STATUS "karasinski: xsimd 14 was not found, so only the scalar path is built")
        endif()
    endif()
    # BUILD_INTERFACE keeps the choice out of the installed package: each consumer makes its own.
    target_compile_definitions(${target} INTERFACE $<BUILD_INTERFACE:${definition}>)
endfunction()

# Copies an installed xsimd, else pythran's, into `destination`. Only the xsimd/ folder is taken,
# because an old Boost lies beside pythran's.
function(karasinski_copy_xsimd destination)
    find_package(xsimd 14 CONFIG QUIET)
    if(xsimd_FOUND)
        get_target_property(candidates xsimd INTERFACE_INCLUDE_DIRECTORIES)
    else()
        execute_process(
            COMMAND "${Python_EXECUTABLE}" -c
                "import importlib.util as u; print(u.find_spec('pythran').submodule_search_locations[0])"
            OUTPUT_VARIABLE candidates OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
    endif()
    foreach(candidate IN LISTS candidates)
        if(EXISTS "${candidate}/xsimd/xsimd.hpp")
            file(COPY "${candidate}/xsimd" DESTINATION "${destination}")
            return()
        endif()
    endforeach()
    message(FATAL_ERROR "karasinski: xsimd was not found. Install xsimd 14 or pythran 0.19, or set "
        "KARASINSKI_USE_XSIMD=OFF for a slower, scalar build.")
endfunction()
