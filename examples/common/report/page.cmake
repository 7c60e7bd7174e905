# Joins the files of page/ into templates, and writes those to headers in `folder` as strings.
function(flowsplit_embed_report_page folder)
    foreach(name report.html head.html report.css charts.js maps.js playing.js player.js spectra.js
            explorer.js shape_maps.js modes.js report.js strain.html strain_alone.html strain.css strain_map.js strain.js
            sample.js index.html index.css index.js)
        set(path "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/page/${name}")
        string(REPLACE "." "_" variable ${name})
        file(READ "${path}" ${variable})
        set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${path}")
    endforeach()
    string(CONFIGURE "${head_html}" head_html @ONLY)
    foreach(name report strain strain_alone index)
        string(CONFIGURE "${${name}_html}" page @ONLY)
        file(CONFIGURE OUTPUT "${folder}/${name}_page.hpp" @ONLY CONTENT [[
#pragma once
#include <string_view>
namespace flowsplit::common {
inline constexpr std::string_view @name@_page = R"page(@page@)page";
}
]])
    endforeach()
endfunction()
