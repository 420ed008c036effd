<!-- Elements that say nothing. -->
<pattern id="empty-elements" xmlns="http://purl.oclc.org/dsdl/schematron" xmlns:fix="urn:uvc:fix">
  <let name="notes" value="tokenize('accessrestrict accruals acqinfo altformavail appraisal arrangement bibliography
    bioghist controlaccess custodhist daodesc descgrp fileplan index note odd originalsloc otherfindaid phystech
    prefercite processinfo relatedmaterial scopecontent separatedmaterial userestrict', '\s+')"/>
  <let name="optional" value="$notes, tokenize('abbr abstract address addressline archref author bibref blockquote
    container corpname creation date descrules dimensions emph expan extent extref famname function genreform geogname
    head item langmaterial language langusage legalstatus list materialspec name num occupation origination p persname
    physdesc physfacet physloc publisher ref repository sponsor subarea subject subtitle title unitdate unitid
    unittitle', '\s+')"/>
  <!-- Attributes that only describe the content. -->
  <let name="idle" value="tokenize('altrender audience calendar datechar encodinganalog era label linktype numeration
    render role rules source type unit', '\s+')"/>

  <rule context="*[not(descendant::text()[normalize-space()])]
      [not(descendant-or-self::*[not(local-name() = $optional) or @*[not(local-name() = $idle)]])]">
    <let name="is-required" value="local-name(..) = ('change', 'chronitem', 'defitem', 'indexentry', 'revisiondesc')
      or not(self::*:head or parent::*:dao or parent::*:daoloc or ../text()[normalize-space()]
        or ../*[not(self::*:head)][descendant::text()[normalize-space()] or not(local-name() = $optional) or @normal])"/>
    <report id="empty" role="fixable" fix:source="2" test="not($is-required)"><name/> is empty. The importer would
      make a blank field of it, or refuse it.</report>
    <fix:fix does="Removes it." drops="attributes that only describe content, such as type and label">
      <fix:delete select=".//@audience"/>
      <fix:unwrap select="descendant-or-self::*"/>
    </fix:fix>
  </rule>

  <rule context="*:head[local-name(..) = $notes][not(following-sibling::*[descendant::text()[normalize-space()]
      or descendant-or-self::*[not(local-name() = $optional) or @*:href or @normal]])]">
    <report id="heading-alone" role="manual" fix:source="2" subject=".." test="true()"><name path=".."/> has only a
      heading, and ArchivesSpace refuses a note without content.</report>
  </rule>
</pattern>
