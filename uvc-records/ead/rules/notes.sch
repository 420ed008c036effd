<!-- Notes, and the groups that hold them. What leaves an internal element is marked internal itself. -->
<pattern id="notes" xmlns="http://purl.oclc.org/dsdl/schematron" xmlns:fix="urn:uvc:fix">
  <let name="blocks" value="'address', 'blockquote', 'chronlist', 'list', 'p', 'table'"/>

  <rule context="*:descgrp">
    <report id="descgrp" role="fixable" fix:source="22" test="true()">ArchivesSpace has no descgrp, and would not
      import all that is in it.</report>
    <fix:fix does="Unwraps it, and puts its own paragraphs in an odd." drops="its attributes, and a heading that has no paragraphs">
      <let name="own" value="*[local-name() = $blocks]"/>
      <fix:set select="*[not(local-name() = ($blocks, 'head'))]" attribute="audience" value="../@audience[. = 'internal']"/>
      <fix:insert select=".[$own]" before=".">
        <odd audience="{@audience}"><fix:take select="*:head, $own"/></odd>
      </fix:insert>
      <fix:delete select="@audience, *:head[not($own)]"/>
      <fix:unwrap/>
    </fix:fix>
  </rule>

  <rule context="*:scopecontent/*:arrangement">
    <let name="top" value="ancestor::*:scopecontent[last()]"/>
    <report id="arrangement" role="fixable" fix:source="5" test="true()">An arrangement within a scopecontent is
      imported twice, and its lists are cut.</report>
    <fix:fix does="Moves it after the scopecontent.">
      <fix:set attribute="audience" value="(ancestor::*:scopecontent/@audience[. = 'internal'])[1]"/>
      <fix:move after="$top"/>
      <fix:insert select="../*:head[not(following-sibling::*[2])][not(current()/*:head)]" first-in=".">
        <fix:take select="."/>
      </fix:insert>
    </fix:fix>
  </rule>

  <rule context="*:bioghist/*:p//*:persname">
    <report id="bioghist-name" role="fixable" fix:source="6" test="true()">A persname in a bioghist makes the
      importer run all its paragraphs together.</report>
    <fix:fix does="Keeps the name as plain text." drops="the name's attributes">
      <fix:unwrap/>
    </fix:fix>
  </rule>

  <rule context="*:bioghist/*:p[@audience = 'internal']">
    <let name="is-alone" value="../@audience = 'internal' or not(../*[not(self::*:head or @audience = 'internal')])"/>
    <report id="bioghist-internal" role="fixable" fix:source="7" test="true()">An internal paragraph in a bioghist
      loses its end tag, since ArchivesSpace hides only whole notes.</report>
    <fix:fix does="Moves it to an internal bioghist of its own, or marks its own as internal if that has no other text.">
      <fix:set select="..[$is-alone]" attribute="audience" value="'internal'"/>
      <fix:insert select=".[not($is-alone)]" after="ancestor::*:bioghist[last()]">
        <bioghist audience="internal"><fix:take select="."/></bioghist>
      </fix:insert>
      <fix:delete select="@audience"/>
    </fix:fix>
  </rule>

  <rule abstract="true" id="any-note">
    <report id="note-kind" role="manual" fix:source="53" test="matches(normalize-space((@label, *:head, *:p, .)[1]),
      '^(scope (and|&amp;) contents?|biographical (note|sketch)|biography|historical note|arrangement|provenance|restrictions?)(\W*$|:)', 'i')">This
      general note seems to be of a kind that has its own element, by which ArchivesSpace would know its type.</report>
  </rule>

  <rule context="*:did/*:note | *:note[../*:did]">
    <report id="note" role="fixable" fix:source="48 50 51 52" test="true()">The importer drops a note on a collection
      or a component, and keeps an odd.</report>
    <fix:fix does="Makes it an odd, outside the did, with its label as a heading." drops="show and actuate"
             after="descgrp title-from-note">
      <fix:rename to="odd"/>
      <fix:insert select="@label[normalize-space()]" first-in="."><head>{.}</head></fix:insert>
      <fix:delete select="@label | @show | @actuate"/>
      <fix:set attribute="audience" value="parent::*:did/@audience[. = 'internal']"/>
      <fix:move select=".[parent::*:did]" after=".."/>
    </fix:fix>
    <extends rule="any-note"/>
  </rule>

  <rule context="*:archdesc//*:note[not(parent::*:controlaccess or parent::*:descgrp or parent::*:namegrp)]">
    <let name="is-inline" value="local-name(..) = ('archref', 'entry', 'event', 'extref', 'extrefloc', 'item', 'p', 'ref', 'refloc')"/>
    <report id="note-in-note" role="fixable" fix:source="48" test="not($is-inline)">The importer strips a note that
      lies in another kind of note.</report>
    <fix:fix does="Unwraps it, with its label as a paragraph." drops="its other attributes">
      <fix:insert select="@label[normalize-space()]" before="."><p audience="{../@audience}">{.}</p></fix:insert>
      <fix:set select="*" attribute="audience" value="../@audience[. = 'internal']"/>
      <fix:delete select="@audience"/>
      <fix:unwrap/>
    </fix:fix>
    <report id="note-in-text" role="manual" fix:source="48" test="$is-inline">A note stands within running text,
      where ArchivesSpace has no place for it.</report>
  </rule>

  <rule context="*:odd">
    <extends rule="any-note"/>
  </rule>

  <rule context="*:table">
    <report id="table" role="manual" fix:source="62" test="true()">ArchivesSpace has no tables.</report>
  </rule>
</pattern>
