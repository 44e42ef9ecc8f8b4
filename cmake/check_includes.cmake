# Fails if one of FILES includes a header of the project from outside the ALLOWED folders, or any
# header whose path starts with one of FORBIDDEN.

list(JOIN ALLOWED "|" allowed)
list(APPEND FORBIDDEN "\\.\\./")
list(JOIN FORBIDDEN "|" forbidden)
foreach(file ${FILES})
  file(STRINGS ${file} lines REGEX "^ *# *include")
  foreach(line ${lines})
    string(REGEX REPLACE "^[^\"<]*[\"<]([^\">]*).*" "\\1" header "${line}")
    string(REGEX REPLACE "^boundsql/" "runtime/include/boundsql/" header "${header}")
    if(header MATCHES "^(${forbidden})"
       OR (header MATCHES "^(grammar|rewriter|encodings|runtime|tests)/"
           AND NOT header MATCHES "^(${allowed})/"))
      message(SEND_ERROR "${file} may not include ${header}; see the layers in CMakeLists.txt")
    endif()
  endforeach()
endforeach()
