<?xml version="1.0" encoding="UTF-8"?>
<!--
  What keeps a finding aid in EAD 2002 from going whole into ArchivesSpace. Each fix:source is an item
  of Appendix A in Mayo and Bowers, "The Devil's Shoehorn" (Code4Lib Journal 35, 2017).

  A finding with the role "fixable" has a fix beside it. One with the role "manual" needs a person.
-->
<schema xmlns="http://purl.oclc.org/dsdl/schematron" xmlns:fix="urn:uvc:fix"
        xmlns:xsl="http://www.w3.org/1999/XSL/Transform" queryBinding="xslt2">
  <title>EAD 2002 for ArchivesSpace</title>
  <ns prefix="xlink" uri="http://www.w3.org/1999/xlink"/>
  <ns prefix="xs" uri="http://www.w3.org/2001/XMLSchema"/>

  <xsl:key name="id" match="@id" use="normalize-space()"/>
  <xsl:key name="reference" match="@target | @parent" use="tokenize(normalize-space(), ' ')"/>

  <let name="is-ead" value="exists(/*:ead[namespace-uri() = ('', 'urn:isbn:1-931666-22-9')][not(*:control)])"/>

  <fix:only-if test="$is-ead"/>
  <fix:guard select="//@id[key('reference', normalize-space())]" what="an id that a link leads to"/>
  <fix:guard select="//@audience[. = 'internal']" what="the mark audience=&quot;internal&quot;"/>

  <include href="schema.sch"/>
  <include href="values.sch"/>
  <include href="empty.sch"/>
  <include href="notes.sch"/>
  <include href="dates.sch"/>
  <include href="extents.sch"/>
  <include href="identity.sch"/>
  <include href="units.sch"/>
  <include href="objects.sch"/>
  <include href="lists.sch"/>
  <include href="names.sch"/>

  <fix:afterwards id="revision" fix:source="10" does="Adds a note to revisiondesc, with the date and the fixes made.">
    <let name="header" value="*:eadheader[1]"/>
    <let name="note" value="concat('Prepared for ArchivesSpace by uvc records fix: ', $fixes, '.')"/>
    <fix:insert select="$header[not(*:revisiondesc)]" last-in="$header">
      <revisiondesc><change><date normal="{$today}">{$today}</date><item>{$note}</item></change></revisiondesc>
    </fix:insert>
    <fix:insert select="$header/*:revisiondesc[not(*:list)]" last-in="$header/*:revisiondesc">
      <change><date normal="{$today}">{$today}</date><item>{$note}</item></change>
    </fix:insert>
    <fix:insert select="$header/*:revisiondesc/*:list" last-in="$header/*:revisiondesc/*:list">
      <fix:if test="*:defitem"><defitem><label>{$today}</label><item>{$note}</item></defitem></fix:if>
      <fix:if test="not(*:defitem)"><item>{$today}: {$note}</item></fix:if>
    </fix:insert>
  </fix:afterwards>
</schema>
