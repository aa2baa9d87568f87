<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-mrstudy">
    <comment>mrstudio study</comment>
    <sub-class-of type="application/vnd.sqlite3"/>
    <icon name="mrstudio"/>
    <glob pattern="*.mrstudy"/>
  </mime-type>
</mime-info>
